"""`offerscrape serve`."""

from pathlib import Path

import click

from offerscrape.model.errors import require

from .common import db_option


@click.command()
@db_option
@click.option("--host", default="127.0.0.1", show_default=True, help="Any but a loopback address needs an API key.")
@click.option("--port", type=click.IntRange(0, 65535), default=8001, show_default=True, help="0 picks a free one.")
@click.option(
    "--api-key",
    envvar="OFFERSCRAPE_API_KEY",
    show_envvar=True,
    help="Every route then needs it: in X-API-Key, or as the password in a browser.",
)
def serve(db: Path, host: str, port: int, api_key: str | None) -> None:
    """Search the offers and see their prices over time, browse the tables, and answer the online-offer API."""
    from offerscrape.serve.api import ROUTE
    from offerscrape.serve.app import App, listen

    app = App(db, api_key)
    listener = listen(host, port, api_key)
    address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    click.echo(f"Serving {db} at {address}/ and its API at {address}{ROUTE}. Ctrl-C stops it.", err=True)
    uvicorn = require("uvicorn", "serve")
    uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="on", ws="none")).run([listener])

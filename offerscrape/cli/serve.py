"""`offerscrape serve`."""

from pathlib import Path

import click

from offerscrape.model.errors import require

from .common import db_option


@click.command()
@db_option
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on. Any but a loopback address needs --api-key.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8001,
    show_default=True,
    help="The port to listen on. 0 picks a free one.",
)
@click.option(
    "--api-key",
    envvar="OFFERSCRAPE_API_KEY",
    show_envvar=True,
    help="Require this key with every request, in the X-API-Key header or as the password in a browser.",
)
def serve(db: Path, host: str, port: int, api_key: str | None) -> None:
    """Browse the dataset in a web browser, and serve its API.

    Open the address that it prints to search the offers, see each one's price over time, and browse the tables. The
    same server answers the online-offer API. It only reads the dataset, and needs the `serve` extra.
    """
    require("datasette.app", "serve")
    from offerscrape.serve.api import ROUTE
    from offerscrape.serve.app import App, listen

    app = App(db, api_key)
    listener = listen(host, port, api_key)
    address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    click.echo(f"Serving {db} at {address}/ and its API at {address}{ROUTE}. Ctrl-C stops it.", err=True)
    uvicorn = require("uvicorn", "serve")
    uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="on", ws="none")).run([listener])

"""`offerscrape extract`."""

from pathlib import Path

import click

from .common import print_json


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--url", help="The page's address.")
def extract(files: tuple[Path, ...], url: str | None) -> None:
    """Print the offers in saved pages or JSON-LD documents, one page a line."""
    from offerscrape import extract_page

    for path in files:
        print_json(extract_page(path.read_bytes(), url or path.resolve().as_uri()).model_dump(mode="json"))

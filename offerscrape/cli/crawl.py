"""`offerscrape crawl`: the same as `scrapy crawl storefront`, from any folder."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from offerscrape.crawling.launch import run_scrapy

from .common import FILE, db_option, is_given


def scrapy_options(command: Callable[..., Any]) -> Callable[..., Any]:
    storefronts = click.option(
        "--storefronts", type=FILE, help="The TOML list of shops and their options.  [default: data/storefronts.toml]"
    )
    settings = click.option(
        "-s",
        "--set",
        "settings",
        multiple=True,
        metavar="NAME=VALUE",
        help="Change a Scrapy or OFFERSCRAPE_ setting. May be repeated.",
    )
    return settings(storefronts(command))


def run_spider(arguments: Mapping[str, object], settings: Sequence[str], more: Sequence[str] = ()) -> None:
    """Does not return: Scrapy exits with the crawl's status."""
    given = [f"-a{name}={value}" for name, value in arguments.items() if value is not None]
    run_scrapy("crawl", "storefront", *more, *given, *(f"--set={setting}" for setting in settings))


@click.command()
@click.argument("url", required=False)
@db_option
@click.option("--urls", type=FILE, help="Read only the pages listed in this text, CSV or xlsx file.")
@click.option("--max-pages", type=click.IntRange(min=1), help="Stop each shop after this many pages.")
@click.option("-O", "--output", type=FILE, help="Also write the offers to this .jsonl or .csv file.")
@scrapy_options
def crawl(output: Path | None, settings: tuple[str, ...], **arguments: object) -> None:
    """Crawl the shop at URL, or every shop in the storefront list.

    \b
      offerscrape crawl https://shop.example --max-pages 200
      offerscrape crawl --urls pages.txt
      offerscrape crawl

    The offers go into the dataset, and a summary says how each shop fared. The exit status is 1 if a shop is unhealthy.
    If a crawl is interrupted, run the same command again to resume it.
    """
    if not is_given("db"):
        del arguments["db"]  # the spider has the same default, and keeps the demo's shops out of it
    run_spider(arguments, settings, ["-O", str(output)] if output else [])

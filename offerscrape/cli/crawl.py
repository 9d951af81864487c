"""`offerscrape crawl`: the same as `scrapy crawl storefront`, from any folder."""

import gc
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from .common import FILE, db_option, is_given


def scrapy_options(command: Callable[..., Any]) -> Callable[..., Any]:
    command = click.option("--storefronts", type=FILE, help="The storefront list.  [default: data/storefronts.toml]")(
        command
    )
    return click.option("-s", "--set", "settings", multiple=True, metavar="NAME=VALUE", help="A Scrapy setting.")(
        command
    )


def run_spider(arguments: Mapping[str, object], settings: Sequence[str], more: Sequence[str] = ()) -> None:
    """Does not return: Scrapy exits with the crawl's status."""
    os.environ["SCRAPY_SETTINGS_MODULE"] = "offerscrape.settings"
    gc.disable()  # the imports leave no garbage to find; the crawl command turns it on again
    from scrapy.cmdline import execute

    argv = ["scrapy", "crawl", "storefront", *more]
    argv += [f"-a{name}={value}" for name, value in arguments.items() if value is not None]
    execute(argv + [f"--set={setting}" for setting in settings])


@click.command()
@click.argument("url", required=False)
@db_option
@click.option("--urls", type=FILE, help="Read just the pages in this text, CSV or xlsx file.")
@click.option("--max-pages", type=click.IntRange(min=1), help="Stop each shop after this many pages.")
@click.option("-O", "--output", type=FILE, help="Also write the offers to this .jsonl or .csv file.")
@scrapy_options
def crawl(output: Path | None, settings: tuple[str, ...], **arguments: object) -> None:
    """Crawl the shop at URL, or every shop in the storefront list.

    A crawl that was stopped resumes when the same command is run again.
    """
    if not is_given("db"):
        del arguments["db"]  # the spider has the same default, and keeps the demo's shops out of it
    run_spider(arguments, settings, ["-O", str(output)] if output else [])

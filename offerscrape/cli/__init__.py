"""The `offerscrape` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

import os
import sqlite3
import sys
from typing import Any

import click

from offerscrape import __version__
from offerscrape.model.errors import OfferscrapeError

from . import (
    changes,
    compare,
    crawl,
    demo,
    export,
    extract,
    fleet,
    key,
    lint,
    match,
    merge,
    operations,
    promotions,
    serve,
    strike,
    verdicts,
)

_COMMANDS: dict[str, tuple[click.Command, ...]] = {
    "Collect offers": (demo.demo, crawl.crawl, extract.extract, operations.check_urls),
    "Use them": (
        changes.changes,
        changes.report,
        serve.serve,
        export.export,
        promotions.promotions,
        promotions.quote,
        lint.lint,
    ),
    "Compare shops": (match.match, compare.compare, compare.review, compare.link, compare.unlink),
    "Look after the crawls": (
        operations.status,
        verdicts.accept,
        verdicts.undo,
        strike.strike,
        verdicts.retire,
        key.key,
    ),
    "Use many machines": (fleet.fleet, merge.merge),
}


class _Group(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:  # noqa: ARG002
        """Groups the commands by purpose. Click would sort them by name and cut their first sentences."""
        for purpose, commands in _COMMANDS.items():
            with formatter.section(purpose):
                formatter.write_dl([(f"{one.name:10}", one.get_short_help_str(limit=200)) for one in commands])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()  # at exit, its failure would be a traceback
        except BrokenPipeError:  # as after `| head`
            _discard_stdout()
            ctx.exit(0)
        except (OfferscrapeError, OSError, sqlite3.DatabaseError) as error:
            click.echo(f"Error: {error}", err=True)
            _discard_stdout()
            sys.unraisablehook = lambda _: None  # a library's half-written file fails once more as it is collected
            ctx.exit(getattr(error, "exit_status", 1))


def _discard_stdout() -> None:
    """Drops output that cannot be written, or Python would try again at exit and print a traceback."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group(
    cls=_Group,
    commands=[command for commands in _COMMANDS.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="offerscrape")
def main() -> None:
    """Crawl online shops and keep their offers in a SQLite dataset, with history.

    \b
      offerscrape demo                        # try it on two fictional shops
      offerscrape crawl https://shop.example  # crawl a real one
      offerscrape changes                     # see what the last crawl changed

    Each command has its own --help. The exit status is 0 for success, 1 if the command failed or a shop is unhealthy,
    and 2 for wrong usage.
    """

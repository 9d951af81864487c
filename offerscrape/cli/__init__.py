"""The `offerscrape` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

import os
import sqlite3
import sys
from typing import Any

import click

from offerscrape import __version__
from offerscrape.model.errors import OfferscrapeError

from . import changes, crawl, demo, export, extract, fleet, lint, merge, operations, promotions, serve, verdicts


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()  # at exit, its failure would be a traceback
        except BrokenPipeError:  # as after `| head`
            _drop_output()
            ctx.exit(0)
        except (OfferscrapeError, OSError, sqlite3.DatabaseError) as error:
            click.echo(f"Error: {error}", err=True)
            _drop_output()
            sys.unraisablehook = lambda _: None  # a library's half-written file fails once more as it is collected
            ctx.exit(getattr(error, "exit_status", 1))


def _drop_output() -> None:
    """What could not be written stays in the buffer, and Python would try it again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="offerscrape")
def main() -> None:
    """Crawl online shops and keep their offers in a SQLite dataset, with history.

    Exit status: 0 done and healthy, 1 failed or unhealthy, 2 wrong usage.
    """


for _command in (
    crawl.crawl,
    demo.demo,
    extract.extract,
    operations.check_urls,
    operations.status,
    verdicts.accept,
    verdicts.undo,
    verdicts.retire,
    export.export,
    promotions.promotions,
    promotions.quote,
    changes.changes,
    changes.report,
    serve.serve,
    lint.lint,
    merge.merge,
    fleet.fleet,
):
    main.add_command(_command)

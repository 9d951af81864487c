"""`offerscrape fleet`: one storefront list crawled by many machines."""

import logging
import shlex
import sys
from collections import Counter
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import TypeVar

import click

from offerscrape.model.errors import InputError, require
from offerscrape.model.plurals import counted
from offerscrape.publish.cells import printable, to_minute

from .common import FILE, db_option, json_option, pick, print_json, print_table
from .merge import describe_undone
from .verdicts import print_accepted, print_retired, undo_with_prompt, yes_option

Result = TypeVar("Result")


def _check_settings(_context: click.Context, _option: click.Parameter, settings: tuple[str, ...]) -> tuple[str, ...]:
    if not all(setting.find("=") > 0 for setting in settings):
        raise click.BadParameter("write a setting as NAME=VALUE")
    if settings:
        from scrapy.settings import Settings

        from offerscrape.config.settings_check import check_settings

        check_settings(Settings(dict(setting.partition("=")[::2] for setting in settings)))
    return settings


redis_option = click.option(
    "--redis",
    "redis_url",
    required=True,
    envvar="OFFERSCRAPE_REDIS_URL",
    show_envvar=True,
    metavar="URL",
    help="The Redis server, such as redis://host:6379/0.",
)
storage_option = click.option(
    "--storage",
    required=True,
    envvar="OFFERSCRAPE_STORAGE",
    show_envvar=True,
    metavar="PLACE",
    help="Where the shops' datasets (shards) are kept: a shared folder or s3://BUCKET/PREFIX.",
)
settings_option = click.option(
    "-s",
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_check_settings,
    help="A Scrapy setting. May be repeated.",
)


@click.group()
def fleet() -> None:
    """Crawl on many machines.

    `enqueue` puts the shops in a queue in Redis. Each `worker` takes one shop at a time and crawls it into that shop's
    own dataset, its shard, in shared storage. `collect` merges the shards into one dataset.
    """


@fleet.command()
@redis_option
@click.option(
    "--storefronts", type=FILE, default=Path("data/storefronts.toml"), show_default=True, help="The storefront list."
)
@click.option("--older-than", metavar="AGE", help="Leave out shops with a healthy crawl in this time, such as 12h.")
@click.option("--timeout", default="20h", show_default=True, metavar="AGE", help="Kill a crawl that runs longer.")
@settings_option
def enqueue(redis_url: str, storefronts: Path, older_than: str | None, timeout: str, settings: tuple[str, ...]) -> None:
    """Queue each shop in the storefront list.

    A shop that is already waiting or being crawled is left as it is.
    """
    require("rq", "fleet")
    from offerscrape.config.storefronts import read_storefronts
    from offerscrape.fleet import broker, shops
    from offerscrape.model.clock import parse_age

    listed = read_storefronts(storefronts)
    age, limit = parse_age(older_than) if older_than else None, parse_age(timeout)
    if limit < timedelta(seconds=1):
        raise InputError("--timeout must be at least 1s")
    redis = broker.connect(redis_url)
    with broker.explained(redis):
        due = [shop for shop in listed if not (age and shops.is_fresh(redis, shop.site, age))]
        queue = shops.shop_queue(redis)
        queued = sum(shops.enqueue(queue, shop, settings, limit) for shop in due)
    fresh = f", {len(listed) - len(due)} crawled recently" if age else ""
    click.echo(f"{queued} queued, {len(due) - queued} already waiting or running{fresh}.", err=True)


@fleet.command()
@redis_option
@storage_option
@click.option(
    "--burst",
    is_flag=True,
    help="Exit when no shop is waiting or running. The status is 1 if one of this worker's failed or was unhealthy.",
)
@click.option(
    "--lease",
    type=click.IntRange(3, 3600),
    default=60,
    show_default=True,
    metavar="SECONDS",
    help="How long a shop stays with a worker that has fallen silent.",
)
@settings_option
def worker(redis_url: str, storage: str, lease: int, settings: tuple[str, ...], *, burst: bool) -> None:
    """Crawl queued shops, one at a time.

    Start several workers to crawl several shops at once. Ctrl-C or SIGTERM saves the progress in the shop's shard and
    hands the shop back to the queue.
    """
    require("rq", "fleet")
    require("fsspec", "fleet")
    from offerscrape.fleet import broker
    from offerscrape.fleet.storage import Storage
    from offerscrape.fleet.worker import WorkerState, work

    shared = WorkerState(Storage(storage), lease, settings, burst)
    redis = broker.connect(redis_url, patience=min(lease, 10))
    shared.storage.check_writable()
    logging.basicConfig(format="%(asctime)s [fleet] %(levelname)s: %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("offerscrape").setLevel(logging.INFO)
    work(redis, shared)
    sys.exit(int(burst and bool(shared.failed_sites)))


@fleet.command()
@redis_option
@json_option
def status(redis_url: str, *, as_json: bool) -> None:
    """Show each shop's job and its last finished crawl. Exits 1 if a job failed or ended unhealthy."""
    require("rq", "fleet")
    from rq import Worker

    from offerscrape.fleet import broker, shops

    redis = broker.connect(redis_url)
    with broker.explained(redis):
        queue = shops.shop_queue(redis)
        rows, workers = shops.shop_states(queue), Worker.count(queue=queue)
    if as_json:
        for row in rows:
            print_json(row)
    else:
        shown = [row | {"finished_at": to_minute(row["finished_at"] or "")} for row in rows]
        print_table(
            ("shop", "job", "last crawl (UTC)", "outcome", "pages", "offers", "reason"),
            pick(shown, "shop", "state", "finished_at", "outcome", "pages", "offers", "reason"),
            empty="No shop has been queued.",
        )
        counts = [f"{count} {state}" for state, count in sorted(Counter(row["state"] for row in rows).items())]
        click.echo(f"Shops: {', '.join(counts) or 'none'}. Workers: {workers}.", err=True)
    sys.exit(any(row["state"] == "failed" or (row["state"] == "done" and row["outcome"] != "healthy") for row in rows))


@fleet.command()
@storage_option
@db_option
@click.option("--all", "again", is_flag=True, help="Also read the shards that were merged into this dataset before.")
def collect(storage: str, db: Path, *, again: bool) -> None:
    """Merge each shop's new shard into one dataset. It needs no Redis, and is safe while workers run."""
    require("fsspec", "fleet")
    from offerscrape.demo.separation import set_demo_aside
    from offerscrape.fleet.collect import collect as collect_shards
    from offerscrape.fleet.storage import Storage

    shards = Storage(storage)
    set_demo_aside(db)
    done = collect_shards(shards, db, again=again)
    for fault in done.faults:
        click.echo(f"Error: {fault}", err=True)
    for shop in done.held:
        advice = f"`offerscrape fleet status` says why. If it is real: offerscrape fleet accept {shlex.quote(shop)}"
        click.echo(printable(f"{shop}: its last crawl is held, and {advice}"), err=True)
    click.echo(
        f"{db}: {counted(done.shards, 'shard')} read, {done.unchanged:,} unchanged;"
        f" {counted(done.offers, 'offer')} added or changed, {counted(done.history, 'history row')} added"
        f"{describe_undone(done.undone)}.",
        err=True,
    )
    sys.exit(bool(done.faults))


@fleet.command()
@click.argument("shop")
@redis_option
@storage_option
def accept(shop: str, redis_url: str, storage: str) -> None:
    """Apply the held crawl in a shop's shard.

    SHOP is its host, as `fleet status` shows it. The next `collect` brings the result into your dataset.
    """
    from offerscrape.dataset import decisions

    print_accepted(_run_on_shard(redis_url, storage, shop, decisions.accept))


@fleet.command()
@click.argument("shop")
@redis_option
@storage_option
@yes_option
def undo(shop: str, redis_url: str, storage: str, *, yes: bool) -> None:
    """Take back the last crawl in a shop's shard. If no offer of the shop would be left, it asks first.

    SHOP is its host, as `fleet status` shows it. The next `collect` brings the result into your dataset.
    """
    undo_with_prompt(lambda decision: _run_on_shard(redis_url, storage, shop, decision), yes=yes)


@fleet.command()
@click.argument("shop")
@redis_option
@storage_option
def retire(shop: str, redis_url: str, storage: str) -> None:
    """Retire a shop in its shard, and take it out of the queue.

    SHOP is its host, as `fleet status` shows it. The next `collect` brings the result into your dataset.
    """
    from offerscrape.dataset import retirement

    print_retired(_run_on_shard(redis_url, storage, shop, retirement.retire))


def _run_on_shard(redis_url: str, storage: str, shop: str, decision: Callable[[Path, str], Result]) -> Result:
    require("rq", "fleet")
    require("fsspec", "fleet")
    from offerscrape.fleet import broker
    from offerscrape.fleet.decisions import run_on_shard
    from offerscrape.fleet.storage import Storage

    redis = broker.connect(redis_url)
    with broker.explained(redis):
        return run_on_shard(redis, Storage(storage), shop, decision)

"""One job: fetch a shop's shard, crawl into it in a process of its own, publish it."""

import json
import logging
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from offerscrape.dataset import open_dataset
from offerscrape.dataset.connection import as_dataset_error
from offerscrape.dataset.reading.queries import last_runs
from offerscrape.dataset.rows import Row
from offerscrape.model.errors import DatasetError, OfferscrapeError

from .lease import Lease
from .storage import Storage

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ShopJob:
    site: str
    entry: dict[str, Any]
    """The shop's table in the storefront list, with its variables unfilled."""
    settings: Sequence[str]
    timeout: int


def crawl_shop(job: ShopJob, storage: Storage, lease: Lease, stop: threading.Event) -> Row:
    """Returns the crawl's row of `shop_status`. An interrupted crawl publishes its progress, and then raises."""
    with tempfile.TemporaryDirectory(prefix="offerscrape-") as scratch:
        shard, listing = Path(scratch, "shard.db"), Path(scratch, "storefronts.toml")
        generation = storage.fetch(job.site, shard)
        if not generation and (former := storage.former_site(job.site)):
            storage.fetch(former, shard)
        earlier = checkpoint(shard, job.site)
        listing.write_text(f"storefront = [{_toml(job.entry)}]\n", encoding="utf-8")
        arguments = [scratch, "crawl", "storefront", f"-adb={shard}", f"-astorefronts={listing}"]
        started = time.monotonic()
        status = _run_scrapy([*arguments, *(f"--set={setting}" for setting in job.settings)], job.timeout, lease, stop)
        timed_out = time.monotonic() - started >= job.timeout
        ending = f"it ran past the timeout of {job.timeout} s" if timed_out else f"exit status {status}"
        lease.check()
        run = checkpoint(shard, job.site)
        if run is None or run == earlier:
            raise OfferscrapeError(f"the crawl did not start ({ending}); see the worker's log")
        storage.publish(job.site, shard, generation + 1, lease.fence, lease.confirm)
        if run["site"] != job.site and run["offers"] and not run["held"]:
            storage.note_move(job.site, run["site"])
    if run["outcome"] in {"running", "interrupted"}:
        raise OfferscrapeError(f"the crawl broke off: {run['reason'] or ending}")
    return run


def _run_scrapy(arguments: list[str], timeout: int, lease: Lease, stop: threading.Event) -> int:
    """Returns the exit status. The process is told of each renewal of the lease, and ends itself without one."""
    command = [sys.executable, "-P", "-m", "offerscrape.fleet.leased_crawl", *arguments]
    give_up_at = time.monotonic() + timeout
    asked_to_stop = False
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True) as crawl:  # noqa: S603
        try:
            deadline_sent = None
            while crawl.poll() is None and time.monotonic() < give_up_at:
                lease.check()
                if crawl.stdin and deadline_sent != lease.deadline:
                    deadline_sent = lease.deadline
                    with suppress(BrokenPipeError):
                        crawl.stdin.write(f"{deadline_sent}\n".encode())
                if stop.is_set() and not asked_to_stop:
                    crawl.terminate()  # only once: Scrapy takes a second signal as an order to drop everything
                    asked_to_stop = True
                    logger.info("stopping the crawl to publish its progress; a second signal drops it")
                time.sleep(0.05)
            if crawl.returncode is None:
                logger.warning("killing the crawl: it ran past the job's timeout of %d s", timeout)
        finally:
            if crawl.poll() is None:
                os.killpg(crawl.pid, signal.SIGKILL)
    return crawl.returncode


def checkpoint(shard: Path, site: str) -> Row | None:
    """Folds the write-ahead log into the file, so that the file alone is the dataset, and gives the last run."""
    try:
        with closing(open_dataset(shard)) as db, as_dataset_error(shard):
            db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            return next((run for run in last_runs(db) if run["shop"] == site), None)
    except DatasetError as error:
        raise DatasetError(str(error).replace(str(shard), "its shard")) from error


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(inner)}" for key, inner in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")  # otherwise JSON's values are TOML's

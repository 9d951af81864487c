"""Joining the shards into one dataset."""

import tempfile
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from offerscrape.dataset import read_dataset
from offerscrape.dataset.merge.collected import collected_shards, note_collected
from offerscrape.dataset.merge.datasets import merge_rows
from offerscrape.dataset.reading.queries import last_runs
from offerscrape.model.errors import OfferscrapeError

from .storage import Storage, StorageError


@dataclass
class Collected:
    shards: int = 0
    unchanged: int = 0
    offers: int = 0
    history: int = 0
    undone: int = 0
    held: list[str] = field(default_factory=list)
    """The shops whose last crawl waits for `accept`."""
    faults: list[str] = field(default_factory=list)


def collect(storage: Storage, target: Path, *, again: bool = False) -> Collected:
    """One shard at a time, so that scratch space stays small and a bad shard costs only its own shop."""
    collected, merged_before = Collected(), {} if again else collected_shards(target)
    for site in storage.sites():
        with tempfile.TemporaryDirectory(prefix="offerscrape-") as scratch:
            shard = Path(scratch, "shard.db").resolve()
            try:
                # If a worker publishes between these two, the older name is noted and the shard is read once more.
                name = storage.shard_name(site)
                if name is None:
                    continue
                if name == merged_before.get(site):
                    collected.unchanged += 1
                    continue
                storage.fetch(site, shard)
                merged = merge_rows(target, [shard])
            except OfferscrapeError as error:
                fault = str(error).replace(str(shard), "its shard")
                if not isinstance(error, StorageError) and "its shard" not in fault:
                    raise  # the target is at fault, and would be for every shard
                collected.faults.append(f"{site}: {fault}")
                continue
        note_collected(target, site, name)
        collected.shards += 1
        collected.offers += merged.offers
        collected.history += merged.history
        collected.undone += merged.undone
    if not (collected.shards or collected.unchanged or collected.faults):
        raise OfferscrapeError(f"storage {storage.address} holds no shards. Has a worker published there?")
    if shards := collected_shards(target):
        with closing(read_dataset(target)) as db:
            collected.held = [run["shop"] for run in last_runs(db) if run["held"] and run["shop"] in shards]
    return collected

"""Joining the shards into one dataset."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from offerscrape.dataset import read_dataset
from offerscrape.dataset.merge import merge
from offerscrape.model.errors import OfferscrapeError

from .storage import Storage, StorageError


@dataclass
class Collected:
    shards: int = 0
    offers: int = 0
    history: int = 0
    faults: list[str] = field(default_factory=list)


def collect(storage: Storage, target: Path) -> Collected:
    """One shard at a time, so that scratch space stays small and a bad shard costs only its own shop."""
    collected = Collected()
    for site in storage.sites():
        with tempfile.TemporaryDirectory(prefix="offerscrape-") as scratch:
            shard = Path(scratch, "shard.db").resolve()
            try:
                if not storage.fetch(site, shard):
                    continue
                read_dataset(shard).close()  # brings the copy of an older shard up to date
                merged = merge(target, [shard])
            except OfferscrapeError as error:
                if not isinstance(error, StorageError) and str(shard) not in str(error):
                    raise  # the target is at fault, and would be for every shard
                collected.faults.append(f"{site}: {str(error).replace(str(shard), 'its shard')}")
                continue
        collected.shards += 1
        collected.offers += merged.offers
        collected.history += merged.history
    if not collected.shards and not collected.faults:
        raise OfferscrapeError(f"storage {storage.address} holds no shards. Has a worker published there?")
    return collected

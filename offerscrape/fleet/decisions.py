"""Runs `fleet accept`, `undo` or `retire` on a shop's shard, holding its lease so that no crawl interferes."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from redis import Redis

from offerscrape.model.errors import DatasetError, InputError
from offerscrape.model.web.addresses import site_of

from .job import checkpoint
from .lease import Lease, LeaseError
from .shops import forget_shop, record_run, shop_queue
from .storage import Storage

_LEASE_SECONDS = 60
Result = TypeVar("Result")


def run_on_shard(redis: Redis, storage: Storage, shop: str, decision: Callable[[Path, str], Result]) -> Result:
    site = _site_named(storage, shop)
    lease = Lease(redis, site, _LEASE_SECONDS, lambda: None)
    try:
        with lease, tempfile.TemporaryDirectory(prefix="offerscrape-") as scratch:
            shard = Path(scratch, "shard.db")
            generation = storage.fetch(site, shard)
            try:
                result = decision(shard, site)
            except DatasetError as error:
                raise DatasetError(str(error).replace(str(shard), f"the shard of {site}")) from error
            run = checkpoint(shard, site)
            storage.publish(site, shard, generation + 1, lease.fence, lease.confirm)
            if run is None:  # it is retired, or its only crawl is undone
                forget_shop(shop_queue(redis), site)
            else:
                record_run(redis, site, run)
    except LeaseError as error:
        if lease.fence:
            raise LeaseError(f"{site}: {error}, so nothing was changed; try again") from error
        raise LeaseError(f"{site} is being crawled; try again when that crawl has ended") from error
    return result


def _site_named(storage: Storage, shop: str) -> str:
    for site in (shop, site_of(shop if "://" in shop else f"//{shop}")):
        if site.strip(".") and storage.shard_name(site):
            return site
    raise InputError(f"storage {storage.address} has no shard of {shop!r}; name the shop as `fleet status` does")

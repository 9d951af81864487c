"""The RQ queue of shops, and each shop's last outcome for `fleet status`."""

import hashlib
import json
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from redis import Redis
from rq import Queue, Retry
from rq.exceptions import DuplicateJobError, NoSuchJobError
from rq.job import Job, JobStatus
from rq.serializers import JSONSerializer

from offerscrape.config.storefronts import Storefront
from offerscrape.dataset.rows import Row
from offerscrape.model import clock

from .lease import lease_key

_RETRIES = 3
_RECORD = "offerscrape:shop:"
_KEEP = timedelta(days=14)  # so that a shop taken off the list leaves the status table
_LAST_RUN = ("finished_at", "outcome", "pages", "offers", "reason", "held")
_ENDED = frozenset({JobStatus.FAILED, JobStatus.STOPPED, JobStatus.CANCELED, JobStatus.FINISHED})


class ShopQueue(Queue):
    def acquire_maintenance_lock(self) -> bool:
        """Shortens RQ's two cleanup locks, of 15 and 5 minutes: while a killed worker holds one, no job is requeued."""
        acquired = bool(self.connection.set(self.registry_cleaning_key, 1, nx=True, ex=15))
        if acquired:
            self.connection.delete(self.started_job_registry.cleanup_lock_key)
        return acquired

    def is_drained(self) -> bool:
        with self.connection.pipeline() as pipeline:  # one transaction, as a job moves between the three
            pipeline.llen(self.key)
            pipeline.llen(self.intermediate_queue_key)
            pipeline.zcard(self.started_job_registry.key)
            return not any(pipeline.execute())


def shop_queue(redis: Redis) -> ShopQueue:
    return ShopQueue("offerscrape", connection=redis, serializer=JSONSerializer)


def enqueue(queue: Queue, shop: Storefront, settings: Sequence[str], timeout: timedelta) -> bool:
    """False where the shop is waiting or being crawled already."""
    job = _job(queue, shop.site)
    if job and job.get_status(refresh=False) in _ENDED:
        job.delete()  # RQ counts a failed job as a duplicate
    key = Job.key_for(_job_id(shop.site))
    if job is None and queue.connection.exists(key) and not queue.connection.hexists(key, "data"):
        queue.connection.delete(key)  # and also the bare key that a late heartbeat can leave
    queue.connection.set(_RECORD + shop.site, "{}", nx=True, ex=_KEEP)
    queue.connection.expire(_RECORD + shop.site, _KEEP)
    try:
        queue.enqueue(
            "offerscrape.fleet.job.crawl_shop",
            kwargs={"site": shop.site, "entry": _entry(shop), "settings": list(settings)},
            job_id=_job_id(shop.site),
            unique=True,
            description=shop.site,  # the default would show the arguments, headers among them
            job_timeout=int(timeout.total_seconds()),
            retry=Retry(max=_RETRIES),
            result_ttl=0,
            failure_ttl=int(_KEEP.total_seconds()),
        )
    except DuplicateJobError:
        return False
    return True


def record_run(redis: Redis, site: str, run: Row) -> None:
    if run["held"]:  # its reason ends in the command for one machine
        run = run | {"reason": "offerscrape fleet accept ".join(run["reason"].rsplit("offerscrape accept ", 1))}
    redis.set(_RECORD + site, json.dumps({name: run[name] for name in _LAST_RUN}), ex=_KEEP)


def forget_shop(queue: Queue, site: str) -> None:
    """Takes it out of the status table, and out of the queue."""
    if job := _job(queue, site):
        job.delete()
    queue.connection.delete(_RECORD + site)


def is_fresh(redis: Redis, site: str, age: timedelta) -> bool:
    run = _last_run(redis, site)
    return bool(run["outcome"] == "healthy" and clock.is_within(run["finished_at"], age))


def shop_states(queue: Queue) -> list[Row]:
    keys = queue.connection.scan_iter(f"{_RECORD}*", count=1000)
    return [_state(queue, site) for site in sorted({key.decode().removeprefix(_RECORD) for key in keys})]


def _state(queue: Queue, site: str) -> Row:
    job = _job(queue, site)  # before the record, which is written before the job is removed
    row = {"shop": site, "state": "done"} | _last_run(queue.connection, site)
    if job is None:
        return row if row["outcome"] else row | {"state": "failed", "reason": "the job was removed before it ran"}
    status = job.get_status(refresh=False)
    if status in _ENDED:
        result = job.latest_result()
        reason = (result and result.exc_string) or f"the job was {status.value}"
        if "AbandonedJobError" in reason:
            reason = f"its worker was lost on the last of {_RETRIES + 1} attempts"
        return row | {"state": "failed", "reason": reason}
    if status != JobStatus.STARTED:
        return row | {"state": "queued"}
    return row | {"state": "running" if queue.connection.exists(lease_key(site)) else "abandoned"}


def _last_run(redis: Redis, site: str) -> Row:
    run: Row = json.loads(redis.get(_RECORD + site) or "{}")
    return dict.fromkeys(_LAST_RUN) | run


def _job_id(site: str) -> str:
    return f"shop-{hashlib.sha256(site.encode()).hexdigest()[:24]}"  # RQ allows neither dots nor colons


def _job(queue: Queue, site: str) -> Job | None:
    try:
        return Job.fetch(_job_id(site), connection=queue.connection, serializer=JSONSerializer)
    except NoSuchJobError:
        return None


def _entry(shop: Storefront) -> dict[str, Any]:
    entry = shop.model_dump(mode="json", exclude_defaults=True)
    entry["headers"] = {name: value.get_secret_value() for name, value in shop.headers.items()}
    if shop.proxy is not None:
        entry["proxy"] = shop.proxy.get_secret_value()
    return entry

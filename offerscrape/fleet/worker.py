"""An RQ worker that crawls one shop at a time, under a lease."""

import logging
import signal
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from redis import Redis, RedisError
from rq import Queue, SimpleWorker
from rq.exceptions import DequeueTimeout
from rq.executions import Execution
from rq.job import Job
from rq.serializers import JSONSerializer
from rq.utils import now

from offerscrape.model.errors import OfferscrapeError

from .broker import describe
from .job import ShopJob, crawl_shop
from .lease import Lease, LeaseError
from .shops import record_run, shop_queue
from .storage import Storage, StorageError

logger = logging.getLogger(__name__)


@dataclass
class WorkerState:
    """State kept outside the RQ worker, which quits when Redis is down and is then replaced."""

    storage: Storage
    lease_seconds: int
    settings: Sequence[str]
    burst: bool
    stopping: threading.Event = field(default_factory=threading.Event)
    failed_sites: set[str] = field(default_factory=set)
    """Sites whose last job on this worker failed, or ended in an unhealthy crawl."""


def work(redis: Redis, shared: WorkerState) -> None:
    def stop(*_: object) -> None:
        shared.stopping.set()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)  # a second signal ends the worker, and so its crawl

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    # A Redis that is down gets one line from the loop below, and no traceback.
    logging.getLogger("rq.worker").addFilter(lambda r: not (r.exc_info and isinstance(r.exc_info[1], RedisError)))
    logger.info("waiting for shops; shards go to %s", shared.storage.address)
    while not shared.stopping.is_set():
        try:
            ShopWorker(redis, shared).work(logging_level="WARNING")
        except RedisError as error:
            logger.warning("%s", describe(redis, error))
        if not shared.stopping.is_set():
            time.sleep(1)


class ShopWorker(SimpleWorker):
    """It does not fork, since the crawl is a process already, and it runs no function that a job names."""

    def __init__(self, redis: Redis, shared: WorkerState) -> None:
        self._shared = shared
        self._queue = shop_queue(redis)
        interval = max(1, shared.lease_seconds // 6)
        super().__init__(
            [self._queue], connection=redis, serializer=JSONSerializer, worker_ttl=20, maintenance_interval=interval
        )

    def _install_signal_handlers(self) -> None:
        """Does nothing: RQ's handlers would wait for the crawl, which may take hours."""

    def subscribe(self) -> None:
        """Does nothing: RQ's remote commands act on a forked child, and there is none."""

    def get_heartbeat_ttl(self, job: Job, working_time: float = 0.0) -> int:  # noqa: ARG002
        """RQ hands the job on once this has passed, so it must end after the lease. RQ counts whole seconds."""
        return self._shared.lease_seconds + 2

    def dequeue_job_and_maintain_ttl(
        self,
        timeout: int | None,  # noqa: ARG002
        max_idle_time: int | None = None,  # noqa: ARG002
    ) -> tuple[Job, Queue] | None:
        """Polls each second. RQ's version blocks for minutes, and ends a burst before a lost job is requeued."""
        self.set_state("idle")
        while not self._shared.stopping.is_set():
            self.heartbeat()
            if self.should_run_maintenance_tasks:
                self.run_maintenance_tasks()  # type: ignore[no-untyped-call]
            if self._shared.burst and self._queue.is_drained():
                self._shared.stopping.set()
                break
            with suppress(DequeueTimeout):
                return Queue.dequeue_any(self.queues, 1, connection=self.connection, serializer=JSONSerializer)
        return None

    def perform_job(self, job: Job, queue: Queue, execution: Execution) -> bool:
        site = job.description or job.id
        self.prepare_job_execution(job, remove_from_intermediate_queue=True)
        try:
            self._crawl(job, execution)
        except LeaseError as error:
            # The job may be another worker's by now. If it is not, RQ finds it abandoned and queues it again.
            logger.warning("%s: %s; nothing was published", site, error)
            self.executions.pop(execution.id, None)
            return False
        except RedisError:
            raise
        except Exception as error:  # noqa: BLE001 - one shop must not end the worker
            self._fail(job, execution, error)
            return False
        job.ended_at = now()
        self.handle_job_success(job, queue, queue.started_job_registry, execution)
        return True

    def _crawl(self, job: Job, execution: Execution) -> None:
        shared, site = self._shared, job.kwargs["site"]
        shop_job = ShopJob(
            site, job.kwargs["entry"], [*job.kwargs["settings"], *shared.settings], int(job.timeout or 0)
        )
        with Lease(
            self.connection, site, shared.lease_seconds, lambda: self.maintain_heartbeats(job, execution)
        ) as lease:
            logger.info("%s: crawling", site)
            try:
                run = crawl_shop(shop_job, shared.storage, lease, shared.stopping)
            except Exception:
                lease.confirm()  # only the owner may report a failure
                raise
            record_run(self.connection, site, run)
        logger.info("%s: published, %s", site, run["outcome"])
        (shared.failed_sites.discard if run["outcome"] == "healthy" else shared.failed_sites.add)(site)

    def _fail(self, job: Job, execution: Execution, error: Exception) -> None:
        site = job.description or job.id
        if self._shared.stopping.is_set():
            job.retries_left = (job.retries_left or 0) + 1  # being stopped is no fault of the shop's
            logger.info("%s: handed back to the queue (%s)", site, error)
        else:
            unexpected = None if isinstance(error, OfferscrapeError | OSError) else error
            logger.error("%s: %s (%d retries left)", site, error, job.retries_left or 0, exc_info=unexpected)
            if not job.should_retry:
                self._shared.failed_sites.add(site)
        job.ended_at = now()
        self.handle_job_failure(job, self._queue, exc_string=str(error), execution=execution)
        if isinstance(error, StorageError):
            self._wait_for_storage()

    def _wait_for_storage(self) -> None:
        """A worker cut off from the storage would otherwise fail every shop in the queue within seconds."""
        while not self._shared.stopping.is_set():
            try:
                self._shared.storage.check_writable()
            except StorageError as error:
                logger.warning("%s; taking no shop until it can", error)
                time.sleep(self.maintenance_interval)
            else:
                return

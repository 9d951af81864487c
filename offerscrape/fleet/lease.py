"""One owner for each site: a Redis lock that runs out unless its holder keeps renewing it."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from redis import Redis, RedisError
from redis.exceptions import LockError

from offerscrape.model.errors import OfferscrapeError


class LeaseError(OfferscrapeError):
    """The site is not, or no longer, this worker's."""


def lease_key(site: str) -> str:
    return f"offerscrape:lease:{site}"


class Lease:
    def __init__(self, redis: Redis, site: str, seconds: int, on_renewal: Callable[[], None]) -> None:
        self._redis = redis
        self._seconds = seconds
        self._on_renewal = on_renewal
        self._lock = redis.lock(lease_key(site), timeout=seconds, thread_local=False)
        self._ended = threading.Event()
        self._renewer = threading.Thread(target=self._renew_until_ended, daemon=True)
        self.deadline = 0.0
        """When the lease ends, by `time.monotonic()`: a little before Redis would let another worker in."""
        self.fence = 0
        """A fencing token, greater than any earlier lease's. It is Redis's clock, which survives a loss of data."""

    def __enter__(self) -> Self:
        asked = time.monotonic()
        if not self._lock.acquire(blocking=False):
            raise LeaseError("another worker holds the lease")
        self._extend(asked)
        seconds, microseconds = self._redis.time()
        self.fence = seconds * 1_000_000 + microseconds
        self._renewer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._renewer.join()
        with suppress(RedisError, LockError):  # it runs out by itself
            self._lock.release()

    def check(self) -> None:
        """Raises if the deadline has passed, without asking Redis."""
        if time.monotonic() >= self.deadline:
            raise LeaseError("the lease was lost")

    def confirm(self) -> None:
        """Asks Redis whether the lease is still ours, and renews it."""
        self.check()
        asked = time.monotonic()
        try:
            self._lock.reacquire()
        except LockError:
            self.deadline = 0
        else:
            self._extend(asked)
        self.check()

    def _extend(self, asked: float) -> None:
        self.deadline = asked + self._seconds * 0.9

    def _renew_until_ended(self) -> None:
        while not self._ended.wait(self._seconds / 6):
            try:
                self.confirm()
                self._on_renewal()
            except RedisError:
                continue  # the deadline decides how long Redis may stay away
            except LeaseError:
                return

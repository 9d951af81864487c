"""Reaching Redis. Its address may hold a password, so messages name only the host."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

from redis import Redis, RedisError
from redis.backoff import ConstantBackoff
from redis.retry import Retry

from offerscrape.model.errors import InputError, OfferscrapeError

_PAUSE = 0.25


def connect(url: str, *, patience: float = 0) -> Redis:
    """Fails at once if Redis is down now. Later commands retry for `patience` seconds, which bridges a restart."""
    try:
        parts = urlsplit(url)
        # Without a host redis-py would pick localhost; an `@` after it means that a password is being read as one.
        if (
            not (parts.path if parts.scheme == "unix" else parts.hostname)
            or "@" in url.partition(parts.netloc or "//")[2]
        ):
            raise ValueError  # noqa: TRY301 - one message for every fault
        redis = Redis.from_url(url, socket_connect_timeout=5, socket_timeout=15)
        with explained(redis):
            redis.ping()
    except (ValueError, TypeError):
        raise InputError(
            "the Redis address must look like redis://:PASSWORD@HOST:6379/0, rediss://… or unix:///PATH,"
            " with special characters in the password percent-encoded"
        ) from None
    redis.set_retry(Retry(ConstantBackoff(_PAUSE), int(patience / _PAUSE)))
    return redis


@contextmanager
def explained(redis: Redis) -> Iterator[None]:
    """Turns a Redis error into an `OfferscrapeError` that names the host."""
    try:
        yield
    except RedisError as error:
        raise OfferscrapeError(describe(redis, error)) from None


def describe(redis: Redis, error: RedisError) -> str:
    options = redis.connection_pool.connection_kwargs
    place = options.get("path") or f"{options['host']}:{options.get('port', 6379)}"
    return f"Redis at {place} cannot be used: {error}"

"""Times as the dataset writes them: UTC ISO 8601 of one width, so that text order is time order."""

from datetime import UTC, datetime, timedelta


def timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def now() -> str:
    return timestamp(datetime.now(UTC))


def ago(span: timedelta) -> str:
    return timestamp(datetime.now(UTC) - span)

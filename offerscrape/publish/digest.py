"""Lists changes in as many messages as a service's size limit needs."""

import re
import string
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from offerscrape.dataset.rows import Row

from .cells import printable
from .wording import CHANGE_KINDS, describe_change

LINES_FOR_EACH_KIND = 100
MOST_MESSAGES = 20
_LONGEST_NAME = 150
_AROUND_TITLE = "<b> (20/20)</b>\r\n"
_PUNCTUATION = re.compile(f"[{re.escape(string.punctuation)}]")


@dataclass(frozen=True)
class MessageLimits:
    """What one message holds."""

    size: int
    """With its title. Counted in bytes, as some services do."""
    lines: int = 0
    """0 for any number."""


class Message(NamedTuple):
    title: str
    body: str
    named: list[Row]
    """The changes that have a line in it."""


class _Line(NamedTuple):
    text: str
    change: Row | None = None


class Digest:
    """The count of each kind of change, and the first `LINES_FOR_EACH_KIND` of them."""

    def __init__(self, changes: Iterable[Row]) -> None:
        self.counts: Counter[str] = Counter()
        self._named: dict[str, list[Row]] = {kind: [] for kind in CHANGE_KINDS}
        for change in changes:
            self.counts[change["kind"]] += 1
            if self.counts[change["kind"]] <= LINES_FOR_EACH_KIND:
                self._named[change["kind"]].append(change)

    def messages(self, limits: MessageLimits, sent: int = 0) -> list[Message]:
        """The messages, numbered from `sent + 1`.

        If there would be more than `MOST_MESSAGES`, fewer changes get a line, and the rest are only counted.
        """
        kinds = [kind for kind in CHANGE_KINDS if self.counts[kind]]
        title = "offerscrape: " + ", ".join(f"{self.counts[kind]:,} {kind}" for kind in kinds)
        title = title if 3 * len(title) < limits.size else "offerscrape"
        # A service without titles puts ours in the first line.
        limits = MessageLimits(limits.size - _size(title + _AROUND_TITLE), limits.lines and max(1, limits.lines - 1))
        for named in range(LINES_FOR_EACH_KIND, -1, -1):
            parts = _split_into_messages(
                (line for kind in kinds for line in self._section(kind, named, limits.size)), limits
            )
            if (total := sent + len(parts)) <= MOST_MESSAGES:
                break
        return [
            Message(
                f"{title} ({number}/{total})" if total > 1 else title,
                "\n".join(line.text for line in lines).strip(),
                [line.change for line in lines if line.change],
            )
            for number, lines in enumerate(parts, sent + 1)
        ]

    def _section(self, kind: str, named: int, size: int) -> Iterator[_Line]:
        yield _Line(f"\n{kind.capitalize()}:")
        for change in self._named[kind][:named]:
            yield _Line(_line(change, size), change)
        if (more := self.counts[kind] - named) > 0:
            yield _Line(_truncated(f"- and {more:,} more: offerscrape changes --kind {kind}", size))


def _line(change: Row, size: int) -> str:
    """One change in `size` bytes. To fit, the name is shortened and the address left out, so that the price stays."""
    name = _truncated(change["name"] or change["sku"], min(_LONGEST_NAME, size // 3))
    parts = [name, _truncated(change["shop"], size // 4), describe_change(change), change["url"]]
    whole, short = (printable("- " + " | ".join(filter(None, kept))) for kept in (parts, parts[:-1]))
    return whole if _size(whole) <= size else _truncated(short, size)


def _size(text: str) -> int:
    """In bytes, with room for the escapes that apprise adds for a service that takes HTML or Markdown."""
    return len(text.encode()) + len(_PUNCTUATION.findall(text)) + 3 * sum(map(text.count, "&<>"))


def _truncated(text: str, size: int) -> str:
    if _size(text) <= size:
        return text
    kept = bisect_right(range(1, len(text)), size, key=lambda end: _size(f"{text[:end]}…"))
    return f"{text[:kept]}…"


def _split_into_messages(lines: Iterable[_Line], limits: MessageLimits) -> list[list[_Line]]:
    bodies: list[list[_Line]] = []
    size = count = 0
    for line in lines:
        breaks = 1 + line.text.count("\n")
        needed = _size(line.text) + 2 * breaks  # a service may spell a line's end in two bytes
        if not bodies or size + needed > limits.size or 0 < limits.lines < count + breaks:
            bodies.append([])
            size = count = 0
        bodies[-1].append(line)
        size, count = size + needed, count + breaks
    return bodies

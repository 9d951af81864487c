"""Changes as messages that fit a service's limits."""

import re
import string
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from offerscrape.dataset.rows import Row

from .cells import printable
from .wording import CHANGE_KINDS, what_happened

LINES_FOR_EACH_KIND = 100
MOST_MESSAGES = 20
_LONGEST_NAME = 150
_AROUND_TITLE = "<b> (20/20)</b>\r\n"
_PUNCTUATION = re.compile(f"[{re.escape(string.punctuation)}]")


@dataclass(frozen=True)
class Room:
    """What one message holds."""

    size: int
    """With its title. Counted in bytes, as some services do."""
    lines: int = 0
    """0 for any number."""


class Digest:
    def __init__(self, changes: Iterable[Row]) -> None:
        self.counts: Counter[str] = Counter()
        self._named: dict[str, list[Row]] = {kind: [] for kind in CHANGE_KINDS}
        for change in changes:
            self.counts[change["kind"]] += 1
            if self.counts[change["kind"]] <= LINES_FOR_EACH_KIND:
                self._named[change["kind"]].append(change)

    def messages(self, room: Room) -> list[tuple[str, str]]:
        """Titles and bodies. Where they would be too many, fewer changes are named and the rest are counted."""
        kinds = [kind for kind in CHANGE_KINDS if self.counts[kind]]
        title = "offerscrape: " + ", ".join(f"{self.counts[kind]:,} {kind}" for kind in kinds)
        title = title if 3 * len(title) < room.size else "offerscrape"
        # A service without titles puts ours in the first line.
        room = Room(room.size - _size(title + _AROUND_TITLE), room.lines and max(1, room.lines - 1))
        for named in range(LINES_FOR_EACH_KIND, -1, -1):
            bodies = _packed((line for kind in kinds for line in self._section(kind, named, room.size)), room)
            if len(bodies) <= MOST_MESSAGES:
                break
        if len(bodies) == 1:
            return [(title, bodies[0])]
        return [(f"{title} ({number}/{len(bodies)})", body) for number, body in enumerate(bodies, 1)]

    def _section(self, kind: str, named: int, size: int) -> Iterator[str]:
        yield f"\n{kind.capitalize()}:"
        for change in self._named[kind][:named]:
            yield _line(change, size)
        if (more := self.counts[kind] - named) > 0:
            yield _cut(f"- and {more:,} more: offerscrape changes --kind {kind}", size)


def _line(change: Row, size: int) -> str:
    """An address is left out rather than cut, and so is the name's end rather than the price."""
    name = _cut(change["name"] or change["sku"], min(_LONGEST_NAME, size // 3))
    parts = [name, _cut(change["shop"], size // 4), what_happened(change), change["url"]]
    whole, short = (printable("- " + " | ".join(filter(None, kept))) for kept in (parts, parts[:-1]))
    return whole if _size(whole) <= size else _cut(short, size)


def _size(text: str) -> int:
    """In bytes, with room for the escapes that apprise adds for a service that takes HTML or Markdown."""
    return len(text.encode()) + len(_PUNCTUATION.findall(text)) + 3 * sum(map(text.count, "&<>"))


def _cut(text: str, size: int) -> str:
    if _size(text) <= size:
        return text
    kept = bisect_right(range(1, len(text)), size, key=lambda end: _size(f"{text[:end]}…"))
    return f"{text[:kept]}…"


def _packed(lines: Iterable[str], room: Room) -> list[str]:
    bodies: list[list[str]] = []
    size = count = 0
    for line in lines:
        breaks = 1 + line.count("\n")
        needed = _size(line) + 2 * breaks  # a service may spell a line's end in two bytes
        if not bodies or size + needed > room.size or 0 < room.lines < count + breaks:
            bodies.append([])
            size = count = 0
        bodies[-1].append(line)
        size, count = size + needed, count + breaks
    return ["\n".join(body).strip() for body in bodies]

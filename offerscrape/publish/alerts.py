"""A digest of changes, sent through apprise."""

import logging
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

from offerscrape.dataset import open_dataset
from offerscrape.dataset.connection import lock
from offerscrape.dataset.reading.changes import Interest, Window
from offerscrape.dataset.reading.receipts import Receipt, receiver_key
from offerscrape.dataset.rows import Row
from offerscrape.model.errors import InputError, OfferscrapeError, require

from .cells import counted, printable
from .wording import CHANGE_KINDS, what_happened

LINES_FOR_EACH_KIND = 100


class Receiver:
    """Messages name only the scheme of its address, since the rest is often a secret."""

    def __init__(self, url: str) -> None:
        self._apprise: Any = require("apprise", "notify")
        logging.getLogger("apprise").disabled = True  # it logs addresses
        self._url = url
        self.label = f"{url.partition('://')[0][:20] if '://' in url else ''}://…"
        self._service = self._apprise.Apprise()
        if not self._service.add(re.sub(r"(?i)^http(s?)://", r"json\1://", url) if self._is_plain(url) else url):
            raise InputError(f"--notify {self.label}: not an address that apprise knows, such as mailto:// or json://")

    def _is_plain(self, url: str) -> bool:
        """A web address that is no known service's webhook gets the digest as JSON."""
        return url.lower().startswith("http") and not self._apprise.Apprise().add(url)

    def tell(self, path: Path, first: Window, interest: Interest) -> int:
        """Sends what it has not been told yet, and returns how many changes that was."""
        key = receiver_key(self._url, interest)
        with closing(open_dataset(path)) as db, lock(path, f"notify-{key}"):
            receipt = Receipt(db, key, first)
            count, title, body = _digest(receipt.owed(interest))
            if count and not self._service.notify(title=title, body=body, body_format=self._apprise.NotifyFormat.TEXT):
                raise OfferscrapeError(
                    f"{self.label} did not take the digest; the next run sends its {counted(count, 'change')} again"
                )
            receipt.mark_delivered()
        return count


def _digest(changes: Iterable[Row]) -> tuple[int, str, str]:
    counts: Counter[str] = Counter()
    lines: dict[str, list[str]] = {kind: [] for kind in CHANGE_KINDS}
    for change in changes:
        counts[change["kind"]] += 1
        if counts[change["kind"]] <= LINES_FOR_EACH_KIND:
            parts = (change["name"] or change["sku"], change["shop"], what_happened(change), change["url"])
            lines[change["kind"]].append(printable("- " + " | ".join(filter(None, parts))))
    sections = []
    for kind in filter(counts.get, CHANGE_KINDS):
        if more := counts[kind] - len(lines[kind]):
            lines[kind].append(f"- and {more:,} more: offerscrape changes --kind {kind}")
        sections.append("\n".join([f"{kind.capitalize()}:", *lines[kind]]))
    title = "offerscrape: " + ", ".join(f"{counts[kind]:,} {kind}" for kind in CHANGE_KINDS if counts[kind])
    return counts.total(), title, "\n\n".join(sections)

"""A digest of changes, sent through apprise."""

import logging
import re
from contextlib import closing
from pathlib import Path
from typing import Any

from offerscrape.dataset import open_dataset
from offerscrape.dataset.connection import lock
from offerscrape.dataset.reading.changes import Interest, Window
from offerscrape.dataset.reading.receipts import Receipt, receiver_key
from offerscrape.model.errors import InputError, OfferscrapeError, require
from offerscrape.model.plurals import counted

from .digest import Digest, Room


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
            digest = Digest(receipt.owed(interest))
            count, service = digest.counts.total(), self._service[0]
            for title, body in digest.messages(Room(service.body_maxlen, service.body_max_line_count)):
                if not self._service.notify(title=title, body=body, body_format=self._apprise.NotifyFormat.TEXT):
                    raise OfferscrapeError(
                        f"{self.label} did not take the digest; the next run sends its {counted(count, 'change')} again"
                    )
            receipt.mark_delivered()
        return count

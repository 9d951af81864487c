"""A digest of changes, sent through apprise."""

import logging
import re
from contextlib import closing
from pathlib import Path
from typing import Any

from offerscrape.dataset import open_dataset
from offerscrape.dataset.connection import lock
from offerscrape.dataset.reading.alert_cursors import AlertCursor, inherit_cursor, receiver_key
from offerscrape.dataset.reading.changes import Interest, Window
from offerscrape.model.errors import InputError, OfferscrapeError, require
from offerscrape.model.plurals import counted

from .digest import Digest, MessageLimits


def receivers_in(text: str) -> list["Receiver"]:
    """One for each address in the text, as each service has its own limits and may fail by itself."""
    urls = require("apprise.utils.parse", "notify").parse_urls(text)
    return [Receiver(url, listed_in=text) for url in urls] if len(urls) > 1 else [Receiver(text)]


class Receiver:
    """One `--notify` address. Errors name only its scheme, since the rest is often a secret."""

    def __init__(self, url: str, listed_in: str | None = None) -> None:
        self._apprise: Any = require("apprise", "notify")
        logging.getLogger("apprise").disabled = True  # it logs addresses
        self._url, self._listed_in = url, listed_in
        self.label = f"{url.partition('://')[0][:20] if '://' in url else ''}://…"
        self._service = self._apprise.Apprise()
        if not self._service.add(
            re.sub(r"(?i)^http(s?)://", r"json\1://", url) if self._is_generic_webhook(url) else url
        ):
            raise InputError(f"--notify {self.label}: not an address that apprise knows, such as mailto:// or json://")

    def _is_generic_webhook(self, url: str) -> bool:
        """A web address that is no known service's webhook gets the digest as JSON."""
        return url.lower().startswith("http") and not self._apprise.Apprise().add(url)

    def send(self, path: Path, first: Window, interest: Interest) -> int:
        """Sends the changes that it has not had yet, and returns how many. A new receiver starts with `first`.

        Progress is stored after each message, so that a failure repeats none.
        """
        key = receiver_key(self._url, interest)
        with closing(open_dataset(path)) as db, lock(path, f"notify-{key}"):
            if self._listed_in:  # format 2 kept one cursor for the whole text
                inherit_cursor(db, key, receiver_key(self._listed_in, interest))
            cursor = AlertCursor(db, key, first)
            digest = Digest(cursor.undelivered(interest))
            count, service = digest.counts.total(), self._service[0]
            limits, left = MessageLimits(service.body_maxlen, service.body_max_line_count), count
            for title, body, named in digest.messages(limits, cursor.parts_sent):
                if not self._service.notify(title=title, body=body, body_format=self._apprise.NotifyFormat.TEXT):
                    what = "the rest of the digest" if cursor.parts_sent else "the digest"
                    raise OfferscrapeError(
                        f"{self.label} did not take {what}; the next run sends its {counted(left, 'change')} again"
                    )
                cursor.mark_part_delivered(named)
                left -= len(named)
            cursor.mark_delivered()
        return count

"""Finds offers by their address, or by parts of their name, brand, SKU, GTIN and shop.

SQLite folds the case of ASCII only, and an offer's row is wide. So the folded texts are kept in a narrow temporary
table, which also serves a dataset that cannot be written to.
"""

import re
import sqlite3
import threading
import unicodedata
from concurrent.futures import Future, wait
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from sqlite_utils import Database

from offerscrape.dataset.connection import mtime_and_size, read_dataset, read_transaction

from .lookup import Lookup
from .selection import NOT_RETIRED

_ACCENTS = re.compile("[\u0300-\u036f]")
# Browsers leave the scheme out of the address bar.
_ADDRESS = re.compile(r"(https?://)\S.*|[\w.-]+(?::\d+)?/\S*", re.IGNORECASE)
_MOST_WORDS = 30
_PATIENCE_SECONDS = 2


@dataclass(frozen=True)
class Matches:
    ids: list[str]
    is_behind: bool = False
    """Whether the dataset has changed since the texts were read."""


def folded(text: str) -> str:
    """Without letter case, accents or the width of characters."""
    if text.isascii():
        return text.lower()
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold())
    return unicodedata.normalize("NFC", bare).replace("ı", "i")


def at_address(db: Database, query: str) -> list[str] | None:
    """The ids of the offers at a pasted address. None if the query is to be read as words, as the SKU `AB/12` is."""
    address = _ADDRESS.fullmatch(query)
    if not address:
        return None
    found = Lookup(db, ()).by_pasted_address(query if address[1] else f"https://{query}")
    return [one.id for one in sorted(found, key=lambda one: (one.sku, one.id))] if found or address[1] else None


class SearchIndex:
    """Reads the texts in the background: at once, and again when a search finds the dataset changed."""

    def __init__(self, dataset: Path) -> None:
        self._dataset = dataset
        self._lock = threading.Lock()
        self._texts: sqlite3.Connection | None = None
        self._texts_state: object = None
        self._reading: Future[tuple[object, sqlite3.Connection]] | None = None
        self._start_reading()

    def find(self, query: str, limit: int, offset: int = 0) -> Matches:
        """Offers with every word, in their own text or at the start of a word of their shop's name or host.

        First come those with the query as a whole field, then those that owe the fewest words to their shop.
        """
        words = folded(query).split()[:_MOST_WORDS]
        numbers = range(4, 4 + len(words))
        in_shop = "store IN (SELECT store FROM stores WHERE instr(words, ' ' || ?{}))"
        where = " AND ".join(f"(instr(text, ?{n}) OR {in_shop.format(n)})" for n in numbers) or "1"
        owed = " + ".join(f"(instr(text, ?{n}) = 0)" for n in numbers) or "NULL"
        sql = (
            f"SELECT id FROM texts WHERE {where} ORDER BY NOT instr(text, ?1), {owed}, is_past, text LIMIT ?2 OFFSET ?3"
        )
        whole = f"\n{' '.join(words)}\n" if words else ""
        with self._lock:
            rows = self._latest_texts().execute(sql, [whole, limit, offset, *words]).fetchall()
            return Matches([offer_id for (offer_id,) in rows], self._texts_state != self._state())

    def _latest_texts(self) -> sqlite3.Connection:
        """A large dataset takes a while to read again. Meanwhile, the earlier texts answer."""
        self._take_reading()
        if self._reading is None and (self._texts is None or self._texts_state != self._state()):
            self._start_reading()
        if self._reading is not None:
            wait([self._reading], _PATIENCE_SECONDS if self._texts else None)
            self._take_reading()
        assert self._texts is not None  # noqa: S101 - the first reading was waited for
        return self._texts

    def _take_reading(self) -> None:
        if self._reading is not None and self._reading.done():
            reading, self._reading = self._reading, None
            earlier = self._texts
            self._texts_state, self._texts = reading.result()
            if earlier:
                earlier.close()

    def _start_reading(self) -> None:
        reading: Future[tuple[object, sqlite3.Connection]] = Future()

        def read() -> None:
            try:
                reading.set_result((self._state(), _read_texts(self._dataset)))
            except Exception as error:  # noqa: BLE001 - raised in the search that waits for it
                reading.set_exception(error)

        self._reading = reading
        threading.Thread(target=read, daemon=True).start()  # an executor's thread would hold up Ctrl-C

    def _state(self) -> object:
        """Readers make and remove an empty write-ahead log, which is no change."""
        stamps = []
        for path in (self._dataset, Path(f"{self._dataset.resolve()}-wal")):
            with suppress(FileNotFoundError):
                stamps.append(mtime_and_size(path))
        return [(time, size) for time, size in stamps if size]


def _read_texts(dataset: Path) -> sqlite3.Connection:
    sql = f"""SELECT id, online_store_id, status = 'discontinued' OR NOT {NOT_RETIRED},
        printf('\n%s\n%s\n%s\n%s\n', name, brand, sku, gtin) FROM online_offers"""
    texts = sqlite3.connect("", check_same_thread=False)  # a file that SQLite removes by itself
    with closing(read_dataset(dataset)) as db, read_transaction(db), texts:
        db.conn.execute("PRAGMA cache_size = -60000")
        texts.execute("CREATE TABLE stores (store INTEGER PRIMARY KEY, words TEXT)")
        texts.execute("CREATE TABLE texts (id TEXT, store INTEGER, is_past INTEGER, text TEXT)")
        stores = {}
        for number, store_id, name, site in db.conn.execute("SELECT rowid, id, name, site FROM online_stores"):
            stores[store_id] = number
            words = folded(f" {name} {site} www.{site}")
            texts.execute("INSERT INTO stores VALUES (?, ?)", [number, words + re.sub(r"\W", " ", folded(f" {name}"))])
        rows = ((offer_id, stores[store], past, folded(text)) for offer_id, store, past, text in db.conn.execute(sql))
        texts.executemany("INSERT INTO texts VALUES (?, ?, ?, ?)", rows)
    return texts

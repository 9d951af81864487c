"""Tells a newer reader's corrections from a shop's changes.

Each row and page keeps the version of the reader that last read it. Where that is an older one, a difference is a
correction, unless the page itself shows that it no longer says what it said then.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from functools import cached_property

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select_one
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.dataset.verdicts.unjudged import PRICE_COLUMNS, STOCK_COLUMNS
from offerscrape.model import Method, OfferStatus, PriceEvidence, Role
from offerscrape.model.offer import DEAD_STATUSES

from .statements import PageContent, Statement, statement_in

MARKUP_METHODS = frozenset({Method.JSON_LD, Method.MICRODATA, Method.RDFA})


class Correction(StrEnum):
    """The mark on a history row."""

    PRICE = "price"
    """The prices before this row were misread."""
    DETAILS = "details"
    FOUND = "found"
    WITHDRAWN = "withdrawn"


def is_outdated(row: Row) -> bool:
    return bool(row["reader_version"] < READER_VERSION)


def correction_between(old: Row, new: Row) -> Correction:
    is_repriced = any(old[name] != new[name] for name in ("price_amount", "price_currency"))
    return Correction.PRICE if is_repriced and old["price_amount"] is not None else Correction.DETAILS


def has_outdated_offers(db: Database, site: str) -> bool:
    sql = "SELECT 1 FROM online_offers WHERE site = ? AND reader_version < ? AND status != 'discontinued'"
    return select_one(db, sql, [site, READER_VERSION]) is not None


def is_withdrawn(db: Database, row: Row) -> bool:
    """A withdrawn row keeps its old reader's version, so that it is a correction too if another page takes it up."""
    if row["status"] != OfferStatus.DISCONTINUED or not is_outdated(row):
        return False
    table = "_unjudged" if row["is_unjudged"] else "offer_history"
    sql = f"SELECT correction FROM {table} WHERE offer_id = ? ORDER BY observed_at DESC, id DESC"
    return select_one(db, sql, [row["id"]]) == {"correction": Correction.WITHDRAWN}


@dataclass
class Rereading:
    """One page, beside what an older reader made of it. The defaults are for a page that no older reader read."""

    is_first: bool = False
    """Whether its last reading was an older reader's."""
    earlier: list[Row] = field(default_factory=list)
    """The living rows that the older reader left."""
    content: PageContent | None = None
    """None where only the page's records are at hand."""
    is_identical: bool = False
    """Whether the server vouches that it is the page which was read then."""
    is_unrecorded: bool = False
    """Whether an older reader may have read it, in a crawl whose state a merge or a snapshot left behind."""

    @cached_property
    def _statements(self) -> dict[frozenset[tuple[str, str]], list[Statement]]:
        by_subject = defaultdict(list)
        for statement in filter(None, map(statement_in, self.content.blocks if self.content else ())):
            sizeless = frozenset(part for part in statement.subject if part[0] != "size")
            for subject in {statement.subject, sizeless}:  # an older reader kept no size for a product on its own
                by_subject[subject].append(statement)
        return dict(by_subject)

    def covers(self, row: Row, old: Row) -> bool:
        """Whether the two may differ by their readers alone. This page may take a row over from its copy."""
        return is_outdated(old) or (self.is_first and old["page_key"] != row["page_key"])

    def was_overlooked(self, row: Row) -> bool:
        """Whether an offer without a row may have been on the page all along."""
        if not self.is_first:
            return self.is_unrecorded and row["method"] not in MARKUP_METHODS
        stated = statement_in(row["raw"])
        if self.is_identical or stated is None or not stated.names(row["sku"]):
            return True
        if any(row["sku"] in {old["sku"], old["parent_sku"]} for old in self.earlier):
            return True
        # A reader that gave a row for each SKU in this list would have given one for this.
        alike = {old["sku"] for old in self.earlier if (old["method"], old["role"]) == (row["method"], row["role"])}
        return row["method"] not in MARKUP_METHODS or len(alike - {""}) < 2

    def still_offers(self, old: Row) -> bool:
        """Whether what an older reader made this row from is still on the page."""
        if self.content is None or self.is_identical:
            return True
        then = statement_in(old["raw"])
        if then is None:
            return old["price_amount"] is None or self.content.shows(old["price_amount"])
        return then.subject in self._statements or (
            then.names(old["sku"]) and any(now[0].names(old["sku"]) for now in self._statements.values())
        )

    def real_changes(self, db: Database, row: Row, old: Row) -> tuple[str, ...]:
        """The columns in which the shop, and not the reader, has made `row` differ from `old`."""
        if self.is_identical:
            return ()
        price = PRICE_COLUMNS if self._price_changed(db, row, old) else ()
        return price + (STOCK_COLUMNS if _is_back(db, row, old) or self._stock_changed(row, old) else ())

    def new_amounts(self, row: Row, old: Row) -> set[Decimal | None]:
        """What the markup states now in place of the old row's price; nothing where it states the same."""
        then = statement_in(old["raw"])
        if then is None or old["price_amount"] is None:
            return set()
        now = self._successors(then, row, old)
        if any(statement.prices == then.prices for statement in now):
            return set()
        spelling, price = (old["price_currency"], old["language"]), Decimal(old["price_amount"])
        before = then.amounts(*spelling)
        after = {amount for statement in now for amount in statement.amounts(*spelling)}
        # Where it is still one of several, the older reader may have picked the wrong one.
        return after if price in before and after != before and (len(before) == 1 or price not in after) else set()

    def _successors(self, then: Statement, row: Row, old: Row) -> list[Statement]:
        """The statements that stand where this one stood."""
        if found := self._statements.get(then.subject):
            return found
        own = statement_in(row["raw"])
        if own is None or own.subject == then.subject:
            return [own] if own else []
        is_renamed = self.content is not None and old["page_key"] == row["page_key"] and own.names(old["sku"])
        return [own] if is_renamed else []

    def _price_changed(self, db: Database, row: Row, old: Row) -> bool:
        if None in {row["price_amount"], old["price_amount"]} or row["price_currency"] != old["price_currency"]:
            return False
        if row["price_evidence"] == PriceEvidence.CORRECTED:  # so the old price was likely wrong as well
            return False
        if old["method"] == Method.SELECTOR:
            return bool(row["method"] == Method.SELECTOR)
        if old["method"] in {Method.PAGE, Method.OPENGRAPH}:
            is_same_page = old["page_key"] == row["page_key"]
            return is_same_page and self.content is not None and not self.content.shows(old["price_amount"])
        if self.content is None and _was_an_option(db, row, old):
            return False
        return Decimal(row["price_amount"]) in self.new_amounts(row, old)

    def _stock_changed(self, row: Row, old: Row) -> bool:
        then = statement_in(old["raw"])
        if then is None or not then.availability or then.stock != old["stock_level"]:
            return False
        now = self._successors(then, row, old)
        return all(statement.availability != then.availability for statement in now) and any(
            statement.availability and statement.stock == row["stock_level"] for statement in now
        )


def _was_an_option(db: Database, row: Row, old: Row) -> bool:
    sql = "SELECT 1 FROM offer_options WHERE offer_id = ? AND price_amount = ?"
    return select_one(db, sql, [old["id"], row["price_amount"]]) is not None


def _is_back(db: Database, row: Row, old: Row) -> bool:
    """Whether a lost offer has returned, rather than been there unread."""
    if not old["missed_crawls"] or old["status"] != OfferStatus.DISCONTINUED or is_withdrawn(db, old):
        return False
    is_read_alike = row["method"] == old["method"] and row["method"] in MARKUP_METHODS
    return is_read_alike or old["url_status"] in DEAD_STATUSES or old["role"] == Role.LISTED

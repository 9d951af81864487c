"""Advice for a healthy crawl's reason, where its prices lack a currency or rest on a weak source."""

from collections.abc import Iterator

from sqlite_utils import Database

from offerscrape.model import Method

from .tallies import SEEN

_MANY = 10
_WEAK_SOURCES = {Method.PAGE: "the visible text", Method.SCRIPT: "a script", Method.OPENGRAPH: "meta tags"}


def remarks_on(db: Database) -> Iterator[str]:
    sql = f"SELECT count(*), count(*) - count(price_currency) FROM ({SEEN}) WHERE price_evidence IS NOT NULL"
    prices, without_currency = db.conn.execute(sql).fetchone()
    if without_currency:
        advice = "set the shop's `currency` in the storefront list"
        yield f"{without_currency:,} of {prices:,} prices have no currency: {advice}"
    sql = f"SELECT method, count(*) FROM ({SEEN}) WHERE price_evidence = 'single' GROUP BY 1 ORDER BY 2 DESC"
    for method, alone in db.conn.execute(sql).fetchall():
        if method in _WEAK_SOURCES and alone >= _MANY and 2 * alone > prices:
            yield (
                f"{alone:,} of {prices:,} prices rest on {_WEAK_SOURCES[method]} alone: compare a few with the shop,"
                " and set `selectors` if they are wrong"
            )

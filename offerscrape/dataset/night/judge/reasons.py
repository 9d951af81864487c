"""Says why a crawl was doubted, with examples."""

import shlex

from offerscrape.dataset.rows import Row

from .doubts import Doubt, Oddity

CRAWLS_TO_BELIEVE = 3
_LONGEST_NAME = 40
_WHAT = {
    Oddity.NO_PRICE: "lost their price",
    Oddity.ZERO: "went to a price of zero",
    Oddity.FACTOR: "moved in price by a factor of about {}",
    Oddity.ALIKE: "went to the one price {}",
    Oddity.SOLD_OUT: "sold out at once",
    Oddity.CURRENCY: "changed their currency to {}",
}


def why_held(doubt: Doubt, shop: str) -> str:
    """It ends in the command, so that `--db` can be added."""
    examples = "; ".join(_example(doubt, row) for row in doubt.examples)
    return f"held: {_what(doubt)} ({examples}). If that is real: offerscrape accept {shlex.quote(shop)}"


def why_believed(doubt: Doubt) -> str:
    return f"{_what(doubt)}; believed, as {CRAWLS_TO_BELIEVE} crawls in a row have said so"


def _what(doubt: Doubt) -> str:
    return f"{doubt.doubted:,} of the {doubt.read:,} offers read {_WHAT[doubt.oddity].format(doubt.detail)}"


def _example(doubt: Doubt, row: Row) -> str:
    name = (row["name"] or "an offer")[:_LONGEST_NAME]
    if doubt.oddity is Oddity.SOLD_OUT:
        return name
    was = "now" if doubt.oddity is Oddity.CURRENCY else f"{row['old_price']} ->"
    return f"{name}: {was} {row['new_price'] or 'no price'} {(row['new_price'] and row['currency']) or ''}".strip()

"""Says why a crawl or a price was doubted, with examples."""

import re
import shlex

from offerscrape.dataset.rows import Row
from offerscrape.model.plurals import counted

from .doubts import CRAWLS_TO_BELIEVE, Anomaly, Doubt

_LONGEST_NAME = 40
_WHAT = {
    Anomaly.NO_PRICE: "lost their price",
    Anomaly.ZERO: "went to a price of zero",
    Anomaly.FACTOR: "moved in price by a factor of about {}",
    Anomaly.ALIKE: "went to the one price {}",
    Anomaly.SOLD_OUT: "sold out at once",
    Anomaly.CURRENCY: "changed their currency to {}",
}


def why_held(doubt: Doubt, shop: str) -> str:
    """The text ends in the `accept` command, so that a caller can append `--db`."""
    examples = "; ".join(_example(row) for row in doubt.examples)
    return f"held: {_what(doubt)} ({examples}). If that is real: offerscrape accept {shlex.quote(shop)}"


def why_doubted(count: int, examples: list[Row], shop: str) -> str:
    """The text ends in the `accept` command, as that of `why_held` does."""
    kept = f"{counted(count, 'price')} doubted, so the last good {'one stays' if count == 1 else 'ones stay'}"
    return f"{kept} ({'; '.join(map(_example, examples))}). If that is real: offerscrape accept {shlex.quote(shop)}"


def without_doubted(reason: str | None) -> str | None:
    """A crawl's reason without the part that `why_doubted` wrote, for when those prices are accepted."""
    return re.sub(r"(?:^|; )[\d,]+ prices? doubted, .*", "", reason or "", flags=re.DOTALL) or None


def why_believed(doubt: Doubt) -> str:
    return f"{_what(doubt)}; believed, as {CRAWLS_TO_BELIEVE} crawls in a row have said so"


def _what(doubt: Doubt) -> str:
    return f"{doubt.doubted:,} of the {doubt.read:,} offers read {_WHAT[doubt.anomaly].format(doubt.detail)}"


def _example(row: Row) -> str:
    name = (row["name"] or "an offer")[:_LONGEST_NAME]
    if row["anomaly"] == Anomaly.SOLD_OUT:
        return name
    was = "now" if row["anomaly"] == Anomaly.CURRENCY else f"{row['old_price']} ->"
    return f"{name}: {was} {row['new_price'] or 'no price'} {(row['new_price'] and row['currency']) or ''}".strip()

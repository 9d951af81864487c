"""Whether what a crawl has read of a shop changed in a way that shops do not."""

import math
from collections import Counter
from dataclasses import dataclass
from enum import StrEnum

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.night.survey.former_sites import site_left_behind
from offerscrape.dataset.rows import Row, select, select_one

SMALLEST_SHOP = 10
"""A shop with fewer offers may really sell out overnight."""
FEWEST_DOUBTED = 5
"""A crawl of a few listed pages may really find them all sold out."""
_EXAMPLES = 3


class Oddity(StrEnum):
    NO_PRICE = "no-price"
    ZERO = "zero"
    FACTOR = "factor"
    ALIKE = "alike"
    SOLD_OUT = "sold-out"
    CURRENCY = "currency"


@dataclass(frozen=True)
class Doubt:
    oddity: Oddity
    """The commonest."""
    detail: str
    """The factor, the one price or the new currency."""
    doubted: int
    read: int
    examples: list[Row]

    @property
    def label(self) -> str:
        """Two crawls with one label say the same."""
        return f"{self.oddity} {self.detail}".strip()


_LIVING = "FROM online_offers AS o WHERE site IN (:site, :moved_from) AND status != 'discontinued'"
# A correction is no change.
_CHANGES = """SELECT o.name, o.price_amount AS old_price, r.price_amount AS new_price, o.price_currency AS currency,
        CAST(o.price_amount AS REAL) AS was,
        CAST(iif(is_price_corrected, o.price_amount, r.price_amount) AS REAL) AS now,
        o.stock_level != 'out_of_stock' AND r.stock_level = 'out_of_stock' AND NOT is_stock_corrected AS sold_out
    FROM resolved AS r CROSS JOIN online_offers AS o USING (id)
    WHERE sighting = 'seen' AND o.status != 'discontinued'"""
_ARRIVALS = """FROM resolved AS r JOIN _observations AS seen ON seen.id = r.observation
    LEFT JOIN online_offers AS o ON o.id = r.id
    WHERE sighting = 'seen' AND (o.id IS NULL OR o.status = 'discontinued')"""
_ODD = f"""SELECT * FROM (SELECT *, CASE
        WHEN was IS NOT NULL AND now IS NULL THEN '{Oddity.NO_PRICE}'
        WHEN was > 0 AND now = 0 THEN '{Oddity.ZERO}'
        WHEN now = :alike AND now != was THEN '{Oddity.ALIKE}'
        WHEN was > 0 AND max(now / was, was / now) > 9.95 THEN '{Oddity.FACTOR}'
        WHEN sold_out THEN '{Oddity.SOLD_OUT}'
    END AS oddity FROM ({_CHANGES})) WHERE oddity IS NOT NULL"""


def find_doubt(db: Database, sweep: Sweep, *, fewest: int = FEWEST_DOUBTED) -> Doubt | None:
    """Compares the resolved offers with the stored ones. `fewest` doubted offers are needed."""
    left = site_left_behind(db, sweep)
    return _find_oddity(db, sweep, fewest) or (_find_other_market(db, left) if left else None)


def _find_oddity(db: Database, sweep: Sweep, fewest: int) -> Doubt | None:
    names = {"site": sweep.site, "moved_from": sweep.moved_from, "alike": _one_price_for_many(db)}
    counts = Counter(dict(db.conn.execute(f"SELECT oddity, count(*) FROM ({_ODD}) GROUP BY oddity", names)))
    switched, currency = _switched(db)
    counts[Oddity.CURRENCY] = switched
    if counts.total() < fewest:
        return None
    size, read, priced, stocked = db.conn.execute(
        f"""SELECT count(*), total(is_read), total(is_read AND price_amount IS NOT NULL),
            total(is_read AND stock_level != 'out_of_stock')
        FROM (SELECT price_amount, stock_level,
            id IN (SELECT id FROM resolved WHERE sighting IN ('seen', 'unchanged')) AS is_read
            {_LIVING})""",
        names,
    ).fetchone()
    oddity = Oddity(counts.most_common(1)[0][0])
    # Offers that had no price, or were sold out already, cannot show the fault.
    exposed = stocked if oddity is Oddity.SOLD_OUT else priced + switched
    is_all = counts[oddity] >= max(SMALLEST_SHOP, 0.95 * exposed)
    if size < SMALLEST_SHOP or not (2 * counts.total() > read + switched or is_all):
        return None
    if oddity is Oddity.CURRENCY:
        detail, examples = currency, _priced_in(db, currency)
    else:
        sql = f"{_ODD} AND oddity = '{oddity}' ORDER BY name LIMIT {_EXAMPLES}"
        examples = list(select(db, sql, names))
        detail = _detail(db, oddity, names, examples[0])
    return Doubt(oddity, detail, counts.total(), int(read) + switched, examples)


def _one_price_for_many(db: Database) -> float | None:
    """The price that most repriced offers have now, if theirs were various before: some shops have one price."""
    steps = f"SELECT now, was, count(*) AS offers FROM ({_CHANGES}) WHERE now > 0 AND now != was GROUP BY now, was"
    sql = f"""SELECT now, min(was) AS lowest, count(*) AS prices, sum(offers) AS moved, min(offers) AS fewest,
        sum(sum(offers)) OVER () AS repriced FROM ({steps}) GROUP BY now ORDER BY moved DESC"""
    top = select_one(db, sql)
    if top is None or 2 * top["moved"] <= top["repriced"]:
        return None
    were_various = top["prices"] >= 3 or (top["prices"] == 2 and 5 * top["fewest"] >= top["moved"])
    is_placeholder = top["now"] == 1 and top["lowest"] > 4
    return top["now"] if were_various or is_placeholder else None


def _detail(db: Database, oddity: Oddity, names: Row, example: Row) -> str:
    if oddity is Oddity.ALIKE:
        return str(example["new_price"])
    if oddity is not Oddity.FACTOR:
        return ""
    ratios = db.conn.execute(f"SELECT now / was FROM ({_ODD}) WHERE oddity = '{oddity}'", names)
    power = Counter(round(math.log10(ratio)) for (ratio,) in ratios).most_common(1)[0][0]
    return f"{10.0**power:g}"


def _switched(db: Database) -> tuple[int, str]:
    """A price in another currency is a new row: so how many came in place of offers that their pages no longer show."""
    lost = """SELECT o.price_currency, count(*) AS offers FROM resolved CROSS JOIN online_offers AS o USING (id)
        WHERE sighting IN ('absent', 'blank', 'gone') AND o.status != 'discontinued' GROUP BY 1 ORDER BY offers DESC"""
    old = select_one(db, lost)
    found = f"""SELECT r.price_currency, count(*) AS offers {_ARRIVALS} AND r.price_currency != ?
        AND NOT is_found_late GROUP BY 1 ORDER BY offers DESC"""
    new = old and select_one(db, found, [old["price_currency"]])
    return (min(old["offers"], new["offers"]), new["price_currency"]) if old and new else (0, "")


def _find_other_market(db: Database, left: str) -> Doubt | None:
    """For a shop whose address has begun to lead to another host: whether that one sells in another currency."""
    by_currency = "count(*) AS offers {} GROUP BY 1 ORDER BY offers DESC"
    old = select_one(db, f"SELECT price_currency, {by_currency.format(_LIVING)}", {"site": left, "moved_from": None})
    new = list(select(db, f"SELECT r.price_currency, {by_currency.format(_ARRIVALS)}"))
    currency = new[0]["price_currency"] if new else None
    if old is None or old["offers"] < SMALLEST_SHOP or currency in {None, old["price_currency"]}:
        return None
    read = sum(one["offers"] for one in new)
    return Doubt(Oddity.CURRENCY, str(currency), new[0]["offers"], read, _priced_in(db, str(currency)))


def _priced_in(db: Database, currency: str) -> list[Row]:
    sql = f"""SELECT seen.name, NULL AS old_price, r.price_amount AS new_price, r.price_currency AS currency
        {_ARRIVALS} AND r.price_currency = ? ORDER BY seen.name LIMIT {_EXAMPLES}"""
    return list(select(db, sql, [currency]))

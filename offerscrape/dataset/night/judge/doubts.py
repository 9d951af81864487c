"""Lists in the TEMP table `anomalies` the changes that are more likely faults, such as 19.99 becoming 1999.

One such price is doubted: its row keeps the last good one. Where most of a shop's are so, the whole crawl is held.
Either is believed in the third crawl in a row that says the same, or by `accept`.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.night.survey.former_sites import site_left_behind
from offerscrape.dataset.rows import Row, empty_temp_table, select, select_one

CRAWLS_TO_BELIEVE = 3
SMALLEST_SHOP = 10
"""A shop with fewer offers may really sell out overnight."""
FEWEST_TO_HOLD = 5
"""A crawl of a few listed pages may really find them all sold out."""
_EXAMPLES = 3


class Anomaly(StrEnum):
    NO_PRICE = "no-price"
    ZERO = "zero"
    FACTOR = "factor"
    """The price rose or fell tenfold or more."""
    CURRENCY = "currency"
    ALIKE = "alike"
    """Many different prices became one. Like `SOLD_OUT`, it is suspect only in most of a shop at once."""
    SOLD_OUT = "sold-out"
    """The offer went out of stock."""


@dataclass(frozen=True)
class Doubt:
    """Why a whole crawl looks wrong: `doubted` of the `read` offers show an anomaly."""

    anomaly: Anomaly
    """The commonest."""
    detail: str
    """The factor, the one price or the new currency."""
    doubted: int
    read: int
    examples: list[Row]

    @property
    def label(self) -> str:
        return _label(self.anomaly, self.detail)


def _label(anomaly: str, detail: str) -> str:
    """Such as `factor 100`. Crawls or prices with the same label count as saying the same."""
    return f"{anomaly} {detail}".strip()


# Each seen offer's old and new price. There is no old one to compare with if we misread it, or if the user struck it.
# An offer that has no price now is compared with the last one in its history.
_CHANGES = """
    SELECT *, CAST(old_price AS REAL) AS was, CAST(new_price AS REAL) AS now FROM (
        SELECT id, o.name, o.price_currency AS currency, o.price_amount AS stored_price,
            iif(is_price_corrected OR o.id IN (SELECT offer_id FROM struck_offers), NULL, coalesce(o.price_amount, (
                SELECT price_amount FROM offer_history WHERE offer_id = o.id AND price_currency IS r.price_currency
                    AND (price_amount IS NOT NULL OR correction IS NOT NULL) AND struck_at IS NULL
                ORDER BY sort_key DESC, id DESC LIMIT 1
            ))) AS old_price,
            r.price_amount AS new_price, r.stock_level = 'out_of_stock' AS is_out, o.status != 'discontinued' AS lives,
            o.stock_level != 'out_of_stock' AND r.stock_level = 'out_of_stock' AND NOT is_stock_corrected AS sold_out
        FROM resolved AS r CROSS JOIN online_offers AS o USING (id) WHERE sighting = 'seen'
    )"""
_FIND_CHANGED = f"""
    INSERT INTO anomalies (id, anomaly, detail, name, old_price, new_price, currency, is_doubted)
    SELECT id, anomaly, CASE anomaly WHEN 'alike' THEN new_price WHEN 'factor' THEN power_of_ten(now / was) ELSE '' END,
        name, old_price, new_price, currency,
        coalesce(max(now / was, was / now) > 9.95 OR anomaly = 'zero' OR anomaly = 'no-price' AND NOT is_out, 0)
    FROM (SELECT *, CASE
        WHEN lives AND was IS NOT NULL AND stored_price IS NOT NULL AND now IS NULL THEN 'no-price'
        WHEN was > 0 AND now = 0 THEN 'zero'
        WHEN now = :alike AND now != was THEN 'alike'
        WHEN was > 0 AND max(now / was, was / now) > 9.95 THEN 'factor'
        WHEN sold_out THEN 'sold-out'
    END AS anomaly FROM ({_CHANGES})) WHERE anomaly IS NOT NULL"""
# A price in another currency would make a new row (an `arrival`). So the doubt is put on the row that the same page has
# just lost.
_FIND_SWITCHED = """
    INSERT OR IGNORE INTO anomalies (id, anomaly, detail, name, new_price, currency, is_doubted, arrival)
    SELECT old.id, 'currency', seen.currency, old.name, seen.price, seen.currency, 1, r.id
    FROM resolved AS r JOIN candidates AS seen USING (observation)
    JOIN candidates AS old ON old.place = seen.place AND old.observation IS NULL AND old.currency != seen.currency
    JOIN resolved AS lost ON lost.id = old.id JOIN online_offers AS o ON o.id = old.id
    WHERE r.id IN (SELECT id FROM arrivals) AND lost.sighting IN ('absent', 'blank') AND o.status != 'discontinued'
    ORDER BY (old.sku, old.variant) = (seen.sku, seen.variant) DESC, old.position = seen.position DESC"""
_ARRIVALS = """
    INSERT INTO arrivals SELECT r.id, seen.name, r.price_amount, r.price_currency
    FROM resolved AS r JOIN _observations AS seen ON seen.id = r.observation LEFT JOIN online_offers AS o ON o.id = r.id
    WHERE sighting = 'seen' AND (o.id IS NULL OR o.status = 'discontinued')"""
# A tenfold move that the catalogue confirms is no misreading, so it is believed. Exactly tenfold is not: a decimal
# point that has slipped in the shop's database shows in both.
_BELIEVE_CATALOGUED = """
    UPDATE anomalies SET is_doubted = 0 WHERE anomaly = 'factor' AND detail IN ('10', '0.1')
        AND abs(CAST(new_price AS REAL) / old_price / detail - 1) > 0.02
        AND id IN (SELECT id FROM resolved WHERE observation IN catalogued_observations)"""
_COMMONEST_NEW_PRICE = f"""
    SELECT now, min(was) AS lowest, count(*) AS prices, sum(offers) AS moved, min(offers) AS fewest,
        sum(sum(offers)) OVER () AS repriced
    FROM (SELECT now, was, count(*) AS offers FROM ({_CHANGES}) WHERE now > 0 AND now != was GROUP BY now, was)
    GROUP BY now ORDER BY moved DESC"""
_COUNT_LIVING = """
    SELECT count(*), total(is_read), total(is_read AND price_amount IS NOT NULL),
        total(is_read AND stock_level != 'out_of_stock')
    FROM (
        SELECT *, id IN (SELECT id FROM resolved WHERE sighting IN ('seen', 'unchanged')) AS is_read
        FROM online_offers WHERE site IN (?, ?) AND status != 'discontinued'
    )"""


def reset_anomalies(db: Database) -> None:
    """Starts `anomalies` empty, and `arrivals`, which is for the offers that are new or back."""
    columns = "anomaly, detail, label, name, old_price, new_price, currency, is_doubted, arrival, crawls"
    empty_temp_table(db, "anomalies", f"id TEXT PRIMARY KEY, {columns}")
    empty_temp_table(db, "arrivals", "id TEXT PRIMARY KEY, name, new_price, currency")


def find_anomalies(db: Database) -> None:
    reset_anomalies(db)
    db.conn.create_function("power_of_ten", 1, lambda ratio: f"{10.0 ** round(math.log10(ratio)):g}")
    db.conn.create_function("label_of", 2, _label)
    db.conn.execute(_FIND_CHANGED, {"alike": _one_price_for_many(db)})
    db.conn.execute(_BELIEVE_CATALOGUED)
    db.conn.execute(_ARRIVALS)
    sql = "SELECT 1 FROM resolved WHERE sighting IN ('absent', 'blank') AND EXISTS (SELECT 1 FROM arrivals)"
    if select_one(db, sql):
        db.conn.execute(_FIND_SWITCHED)
    db.conn.execute("UPDATE anomalies SET label = label_of(anomaly, detail)")


def _one_price_for_many(db: Database) -> float | None:
    """The price that most repriced offers now share, if they differed before. A one-price shop may just raise it."""
    top = select_one(db, _COMMONEST_NEW_PRICE)
    if top is None or 2 * top["moved"] <= top["repriced"]:
        return None
    were_various = top["prices"] >= 3 or (top["prices"] == 2 and 5 * top["fewest"] >= top["moved"])
    is_placeholder = top["now"] == 1 and top["lowest"] > 4
    return top["now"] if were_various or is_placeholder else None


def doubt_prices(db: Database, shop_crawl: ShopCrawl, believed: str | None = None) -> None:
    """Counts each anomaly's crawls in a row, and clears `is_doubted` on those that have lasted long enough.

    `believed` is the label of a held crawl that is now accepted. Its anomalies are cleared too.
    """
    db.conn.execute(  # a crawl that is applied in parts, as after Ctrl-C, counts once
        """UPDATE anomalies AS a
        SET crawls = 1 + iif(o.doubted_as IS a.label, o.doubted_crawls - (o.doubted_at = ?), 0)
        FROM online_offers AS o WHERE o.id = a.id""",
        [shop_crawl.started_at],
    )
    db.conn.execute("UPDATE anomalies SET is_doubted = 0 WHERE crawls >= ? OR label = ?", [CRAWLS_TO_BELIEVE, believed])
    # While a new currency is doubted, the old row counts as seen and the new one is not made.
    db.conn.execute(
        """UPDATE resolved SET sighting = 'unchanged'
        WHERE id IN (SELECT id FROM anomalies WHERE is_doubted AND arrival IS NOT NULL)"""
    )
    db.conn.execute("DELETE FROM resolved WHERE id IN (SELECT arrival FROM anomalies WHERE is_doubted)")


def doubted_prices(db: Database) -> tuple[int, list[Row]]:
    """How many there are, and a few of them."""
    examples = select(db, f"SELECT * FROM anomalies WHERE is_doubted ORDER BY name LIMIT {_EXAMPLES}")
    return db.conn.execute("SELECT count(*) FROM anomalies WHERE is_doubted").fetchone()[0], list(examples)


def doubt_crawl(db: Database, shop_crawl: ShopCrawl, *, fewest: int = FEWEST_TO_HOLD) -> Doubt | None:
    """The reason to hold the crawl, if most of the shop looks wrong and there are `fewest` anomalies at least."""
    left = site_left_behind(db, shop_crawl)
    return _doubt_most(db, shop_crawl, fewest) or (_doubt_other_market(db, left) if left else None)


def _doubt_most(db: Database, shop_crawl: ShopCrawl, fewest: int) -> Doubt | None:
    sql = "SELECT anomaly, count(*) FROM anomalies WHERE anomaly != 'currency' GROUP BY anomaly"
    switched, currency = _switched(db)
    counts = dict(db.conn.execute(sql)) | {Anomaly.CURRENCY: switched}
    total, anomaly = sum(counts.values()), Anomaly(max(counts, key=counts.__getitem__))
    if total < fewest:
        return None
    size, read, priced, stocked = db.conn.execute(_COUNT_LIVING, [shop_crawl.site, shop_crawl.moved_from]).fetchone()
    # Offers that had no price, or were sold out already, cannot show the fault.
    exposed = stocked if anomaly is Anomaly.SOLD_OUT else priced + switched
    is_all = counts[anomaly] >= max(SMALLEST_SHOP, 0.95 * exposed)
    if size < SMALLEST_SHOP or not (2 * total > read + switched or is_all):
        return None
    if anomaly is Anomaly.CURRENCY:
        return Doubt(anomaly, currency, total, int(read) + switched, _priced_in(db, currency))
    sql = "SELECT detail FROM anomalies WHERE anomaly = ? GROUP BY detail ORDER BY count(*) DESC"
    examples = select(db, f"SELECT * FROM anomalies WHERE anomaly = ? ORDER BY name LIMIT {_EXAMPLES}", [anomaly])
    return Doubt(anomaly, db.conn.execute(sql, [anomaly]).fetchall()[0][0], total, int(read) + switched, list(examples))


def _switched(db: Database) -> tuple[int, str]:
    """How many offers seem to have changed their currency, and to which. It counts lost rows against new ones."""
    lost = """SELECT o.price_currency, count(*) AS offers FROM resolved CROSS JOIN online_offers AS o USING (id)
        WHERE sighting IN ('absent', 'blank', 'gone') AND o.status != 'discontinued' GROUP BY 1 ORDER BY offers DESC"""
    old = select_one(db, lost)
    found = "SELECT currency, count(*) AS offers FROM arrivals WHERE currency != ? GROUP BY 1 ORDER BY offers DESC"
    new = old and select_one(db, found, [old["price_currency"]])
    return (min(old["offers"], new["offers"]), new["currency"]) if old and new else (0, "")


def _doubt_other_market(db: Database, left: str) -> Doubt | None:
    """For a shop whose address has begun to lead to another host: whether that one sells in another currency."""
    sql = """SELECT price_currency, count(*) AS offers FROM online_offers WHERE site = ? AND status != 'discontinued'
        GROUP BY 1 ORDER BY offers DESC"""
    old = select_one(db, sql, [left])
    new = list(select(db, "SELECT currency, count(*) AS offers FROM arrivals GROUP BY 1 ORDER BY offers DESC"))
    currency = new[0]["currency"] if new else None
    if old is None or old["offers"] < SMALLEST_SHOP or currency in {None, old["price_currency"]}:
        return None
    read = sum(one["offers"] for one in new)
    return Doubt(Anomaly.CURRENCY, str(currency), new[0]["offers"], read, _priced_in(db, str(currency)))


def _priced_in(db: Database, currency: str) -> list[Row]:
    sql = f"SELECT *, 'currency' AS anomaly FROM arrivals WHERE currency = ? ORDER BY name LIMIT {_EXAMPLES}"
    return list(select(db, sql, [currency]))

"""The counts of a crawl's offers that its verdict goes by, once copies are resolved."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.night.observe.interstitials import CAUSES, Interstitial
from offerscrape.dataset.night.survey.answers import BLANK_DOUBTED_FOR
from offerscrape.dataset.records.history import MISSES_TO_DISCONTINUE
from offerscrape.dataset.rows import Row
from offerscrape.model import UrlStatus, clock

SEEN = """
    SELECT price_currency, price_evidence, method FROM resolved WHERE sighting = 'seen'
    UNION ALL SELECT o.price_currency, o.price_evidence, o.method
    FROM resolved CROSS JOIN online_offers AS o USING (id) WHERE sighting = 'unchanged'"""


def recount(db: Database, shop_crawl: ShopCrawl) -> None:
    """Corrects the counts that were kept while fetching: copies count once, and a login wall counts as blocked."""
    counts = shop_crawl.counts
    # Markup that the page overrules is still there.
    sql = f"""SELECT count(*), total(method NOT IN ('page', 'opengraph', 'catalogue') OR price_evidence = 'corrected'),
        count(price_evidence), total(price_evidence = 'confirmed'), total(price_evidence = 'disputed') FROM ({SEEN})"""
    totals = map(int, db.conn.execute(sql).fetchone())
    counts.offers, counts.marked_up_offers, counts.prices, counts.confirmed_prices, counts.disputed_prices = totals
    sql = """SELECT v.url, v.interstitial, v.url_status FROM answers AS a JOIN _visits AS v ON v.id = a.visit
        WHERE is_withheld ORDER BY a.key"""
    for url, look, first_taken_for in db.conn.execute(sql):
        counts.dead -= first_taken_for == UrlStatus.SOFT_404
        counts.blocked += look == Interstitial.GATE
        counts.errors += look != Interstitial.GATE
        shop_crawl.state.first_failure = shop_crawl.state.first_failure or f"{url}: {CAUSES[look]}"


def count_lost(db: Database) -> tuple[int, int, int]:
    """Three counts of living offers: their page is not found, it loads without them, it has lately lost all offers."""
    sql = f"""SELECT total(sighting = 'gone'), total(sighting IN ('absent', 'blank')),
            total((sighting = 'blank' OR a.is_withheld AND v.url_status = 'ok') AND last_seen_at >= ?)
        FROM resolved CROSS JOIN online_offers AS o USING (id)
        LEFT JOIN answers AS a ON a.key = o.page_key LEFT JOIN _visits AS v ON v.id = a.visit
        WHERE sighting NOT IN ('seen', 'unchanged') AND missed_crawls < {MISSES_TO_DISCONTINUE}"""
    gone, absent, blank = db.conn.execute(sql, [clock.ago(BLANK_DOUBTED_FOR)]).fetchone()
    return int(gone), int(absent), int(blank)


def without_withdrawn(db: Database, earlier: Row | None) -> Row | None:
    """An earlier crawl's counts, less the rows since found to be duplicates or misreadings: losing those is no fall."""
    if earlier is None:
        return None
    sql = """SELECT (SELECT count(*) FROM resolved WHERE sighting IN ('misread', 'duplicate')) + (
        SELECT count(*) FROM online_offers WHERE site = :site AND missed_crawls AND id IN (
            SELECT offer_id FROM offer_history WHERE observed_at > :finished_at AND correction = 'withdrawn'
        )
    ) + (
        SELECT count(*) FROM folded_offers WHERE site = :site AND folded_at > :finished_at
            AND first_seen_at <= :finished_at AND last_seen_at >= :started_at
    )"""
    withdrawn = db.conn.execute(sql, earlier).fetchone()[0]
    return earlier | {name: max(0, earlier[name] - withdrawn) for name in ("offers", "marked_up_offers")}

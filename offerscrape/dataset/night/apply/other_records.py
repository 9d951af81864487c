"""Stores the orders, policies and promotions that a crawl has observed."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.night.observe.other_records import OtherRecords
from offerscrape.dataset.records.orders import store_order
from offerscrape.dataset.records.policies import store_policies
from offerscrape.dataset.records.promotions import end_unlisted_promotions, store_promotion
from offerscrape.model.web.addresses import site_of

# The pages that have such records, and those that had a policy and have now lost it or are gone.
_STATED = """
    SELECT iif(reading = 'fresh', final_url, url) AS page_url, visited_at, records FROM _visits
    WHERE sweep = ? AND (records IS NOT NULL OR findings IS NOT NULL
        AND (reading = 'fresh' OR url_status IN ('not_found', 'soft_404'))
        AND page_url IN (SELECT page_url FROM shop_policies)
    ) ORDER BY id"""


def store(db: Database, shop_crawl: ShopCrawl) -> list[str]:
    """Returns the sites whose policies have changed."""
    changed = set()
    for url, at, stated in db.conn.execute(_STATED, [shop_crawl.id]):
        records = OtherRecords.model_validate_json(stated or "{}")
        if store_policies(db, site_of(url), url, records.policies):
            changed.add(site_of(url))
        for order, raw in records.orders:
            store_order(db, order.model_copy(update={"raw": raw}), at)
        for promotion in records.promotions:
            store_promotion(db, promotion, at)
        if records.is_whole_list and records.promotions:
            kept = [promotion.promotion_id for promotion in records.promotions]
            end_unlisted_promotions(db, records.promotions[0].site, kept=kept)
    if shop_crawl.state.read_all_promotions:
        end_unlisted_promotions(db, shop_crawl.site, seen_since=shop_crawl.started_at)
    return sorted(changed)

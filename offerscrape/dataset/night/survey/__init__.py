"""Step 2: works out what holds for the whole shop, from all its visits. It writes only TEMP tables.

| table | a row for each |
|---|---|
| `answers` | address that was visited |
| `catalogue_pages` | page whose variants are completed from the shop's catalogue |
| `sightings` | stored offer that the visits say something about |
| `candidates` | observed offer, and each stored offer that could be the same as one |
| `shared_codes` | SKU, GTIN, part number or canonical address that the shop puts on different offers |
"""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl

from . import answers, candidates, catalogue_variants, former_sites
from .facts import ShopFacts


def survey(db: Database, shop_crawl: ShopCrawl, *, with_tiles: bool = True) -> ShopFacts:
    """`with_tiles=False` leaves out the offers read on listings, for a crawl that has yet to read their own pages."""
    facts = ShopFacts(db, shop_crawl.site)
    answers.gather(db, shop_crawl)
    facts.weigh_markup()
    catalogue_variants.add_variants(db, shop_crawl, facts)
    facts.note_sitemaps(were_read=shop_crawl.state.has_read_sitemaps)
    candidates.add_observed(db, trusts_markup=facts.trusts_markup, with_tiles=with_tiles)
    if shop_crawl.state.ending:
        shop_crawl.moved_from = former_sites.moved_from(db, shop_crawl, shop_crawl.state.ending.listed_sites)
    answers.sight_stored_offers(db, shop_crawl)
    candidates.add_stored(db, shop_crawl)
    facts.find_shared_codes()
    facts.weigh_addresses()
    return facts

"""Step 3: groups the observed offers into one for each thing on sale, and pairs those with the stored rows.

It writes only TEMP tables: `offer_groups` says which candidates are one offer and by which of the `rules`, and
`resolved` says what is to become of each offer.
"""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.night.survey.facts import ShopFacts

from .outcomes import decide_outcomes
from .resolver import group_candidates


def resolve(db: Database, shop_crawl: ShopCrawl, facts: ShopFacts) -> None:
    group_candidates(db, facts)
    decide_outcomes(db, shop_crawl, facts)

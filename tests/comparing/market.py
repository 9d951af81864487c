"""A few shops in one dataset, crawled without the fetching."""

from contextlib import closing

from offerscrape.dataset import open_dataset, transaction
from offerscrape.dataset.reading.comparison import compare_shop
from offerscrape.dataset.records.link_decisions import Decision, store_decisions
from offerscrape.dataset.rows import insert
from offerscrape.model import clock
from tests.pages import offer, product
from tests.verdicts.shop_crawls import crawl_over

OURS, RIVAL, THIRD = "ours.example", "rival.example", "third.example"
GTIN = "4006381333931"


def kettle(sku, price, name="Kettle", gtin=None, **more):
    return product(name, sku, offer(price, **more), gtin=gtin)


def crawl(path, site, *products):
    """Each product is on a page that is named after its SKU."""
    return crawl_over(path, {f"/p/{one['sku']}": one for one in products}, site=site)


def offer_id(path, sku, column="id"):
    with closing(open_dataset(path)) as db:
        [(found,)] = db.execute(f"SELECT {column} FROM online_offers WHERE sku = ?", [sku])
    return found


def matched(path, one, other, state="linked"):
    """Stores what `offerscrape match` would, for two SKUs."""
    products = sorted(offer_id(path, sku, "product_id") for sku in (one, other))
    row = dict(zip(("product_id", "other_id"), products, strict=True))
    row |= {"state": state, "score": 0.9, "reason": "alike names", "decided_at": clock.now()}
    with closing(open_dataset(path)) as db, transaction(db):
        insert(db, "product_links", row)


def decide(path, one, other, *, same):
    decision = Decision(offer_id(path, one), offer_id(path, other), same)
    with closing(open_dataset(path)) as db, transaction(db):
        store_decisions(db, [decision])


def states(path):
    with closing(open_dataset(path)) as db:
        return sorted(state for (state,) in db.execute("SELECT state FROM product_links"))


def compared(path, site=OURS):
    with closing(open_dataset(path)) as db:
        return {one.offer.sku: one for one in compare_shop(db, site)}


def rival_skus(path, site=OURS):
    return {sku: [rival.sku for rival in one.rivals] for sku, one in compared(path, site).items()}

"""`offerscrape match` on saved pages. The names are model-written."""

import pytest

from tests.pages import html, offer, product

KETTLES = {
    "a": {"A1": "Brunner KT-410 enamel kettle, red, 1.7 l", "A2": "Oakline PM200 pepper mill", "A3": "Linen apron"},
    "b": {"B1": "Enamel Kettle Red 1.7L - Brunner KT410", "B2": "Pepper mill Oakline PM-200", "B4": "Brunner KT-420 enamel kettle, red, 2.4 l"},
    "c": {"C1": "BRUNNER KT 410 Kettle (red)", "C5": "Cast-iron skillet 28 cm"},
}  # fmt: skip


def store(work, shops):
    """A product is its name, or the properties of its markup."""
    for shop, products in shops.items():
        for sku, stated in products.items():
            markup = product(
                sku=sku, offers=offer("40.00"), **({"name": stated} if isinstance(stated, str) else stated)
            )
            work.write(
                f"pages/{sku}.html", html(markup, head=f'<link rel="canonical" href="https://{shop}.example/p/{sku}">')
            )
    work.cli("extract", "pages", "--db", work.db)


def match(work, *options):
    return work.cli("match", "--db", work.db, *options)


def links(work, state="linked"):
    sql = """SELECT min(a.sku, b.sku) || '-' || max(a.sku, b.sku), reason FROM product_links AS l
        JOIN online_offers AS a ON a.product_id = l.product_id JOIN online_offers AS b ON b.product_id = l.other_id
        WHERE state = ?"""
    return dict(work.rows(sql, state))


def decide(work, one, other, state):
    ids = work.by_sku("product_id")
    work.rows(
        "REPLACE INTO product_links VALUES (?, ?, ?, NULL, 'by the user', '2030-01-01')",
        *sorted((ids[one], ids[other])),
        state,
    )


@pytest.fixture
def kettles(work):
    store(work, KETTLES)
    return work


def test_one_product_under_three_names_is_linked_and_its_sibling_is_not(kettles):
    done = match(kettles)
    assert set(links(kettles)) == {"A1-B1", "A1-C1", "B1-C1", "A2-B2"}
    assert "same model code KT410" in links(kettles)["A1-C1"]
    assert "8 products in 3 shops, 8 new or changed. Pairs: 4 linked" in done.stdout
    assert "Comparing pairs: " in done.stderr

import pytest
from offerscrape.spiders.links import follow_links

from offerscrape.crawling.shops.private_addresses import is_private
from offerscrape.dataset.crawl_state.frontier import Kind, Task
from offerscrape.dataset.crawl_state.shapes import rewrite_between, rewritten, shape_of
from offerscrape.markup import read_document
from tests.pages import html, links

SHOP = "https://shop.example"


def found_on(page, body):
    document = read_document(html(body).encode(), SHOP + page, "text/html")
    return follow_links(document, Task(SHOP + page, Kind.LINK), sells=False)


@pytest.mark.parametrize(
    ("paths", "kind"),
    [
        (["/products/kettle", "/blue-kettle-104233.html", "/view.php?view=product&id=2"], Kind.PRODUCT_LINK),
        (["/index.php?route=product/product&path=3&product_id=9", "/detail.asp?code=A&group=B"], Kind.PRODUCT_LINK),
        (["?page=2", "?start=24&sz=24", "/kitchen/page/3/"], Kind.NEXT_PAGE),
        (["?desde=20", "?desde=40", "?desde=60", "?after=c3Rvb2w", "/kitchen/2", "/kitchen-s2.html"], Kind.MAYBE_NEXT),
        (["?marca=acme", "?marca=bolt", "?marca=cole"], Kind.VIEW),
        (["/garden", "/shop/filters/hepa-h13", "/search?q=pan"], Kind.LINK),
        (["/de/products/kessel"], Kind.OTHER_LOCALE),
    ],
)
def test_link_kinds(paths, kind):
    assert [link.kind for link in found_on("/kitchen", links(*paths))] == [kind] * len(paths)


def test_files_other_sites_and_endless_nesting_are_no_links():
    assert found_on("/", links("/manual.PDF", "/a/b/a/b/a/b", "https://elsewhere.example/", "mailto:a@b.c")) == []


def test_a_link_keeps_the_shops_spelling_beside_its_key():
    (link,) = found_on("/", links("/index.php?route=product/product&product_id=4"))
    assert link.address == f"{SHOP}/index.php?route=product/product&product_id=4"
    assert link.key == "shop.example/index.php?product_id=4&route=product%2Fproduct"


def test_a_load_more_button_is_a_link():
    (link,) = found_on("/kitchen", '<button data-url="/kitchen?after=x">More</button><i data-url="/track?id=1"></i>')
    assert (link.url, link.kind) == (f"{SHOP}/kitchen?after=x", Kind.MAYBE_NEXT)


@pytest.mark.parametrize(
    ("path", "shape"),
    [
        ("/kettle.html", "/*.html"),
        ("/en/journal/2026/on-light", "/en/journal/*/*"),
        ("/collections/sale/products/lamp", "/collections/*/products/*"),
        ("/kitchen?type=pans", "/*?type"),
        ("/index.php?id=4&view=article", "/index.php?id&view=article"),
    ],
)
def test_shapes(path, shape):
    assert shape_of(SHOP + path) == shape


@pytest.mark.parametrize(
    ("copy", "original", "other", "expected"),
    [
        ("/collections/a/products/x", "/products/x", "/collections/b/products/y", "/products/y"),
        ("/kitchen/pans/x.html", "/x.html", "/garden/y.html", "/y.html"),
        ("/p.php?id=1&path=3", "/p.php?id=1", "/p.php?id=2&path=4", "/p.php?id=2"),
    ],
)
def test_a_rewrite_carries_over_to_other_products(copy, original, other, expected):
    assert rewritten(SHOP + other, rewrite_between(SHOP + copy, SHOP + original)) == SHOP + expected


def test_a_size_that_names_its_parent_gives_no_rewrite():
    assert rewrite_between(f"{SHOP}/art/7-1-small.html", f"{SHOP}/art/7-poster.html") is None


@pytest.mark.parametrize(
    "path",
    [
        *("/cart", "/en/Cart/", "/cart.php", "/checkout/step1", "/my-account/orders", "/customer/account/login"),
        *("/shop/basket", "/warenkorb", "/p/1?add-to-cart=1", "/index.php?route=checkout/cart", "/add-to-cart/3"),
        *("/?action=add&id=3", "/store/Cart-AddProduct"),
        *("/?wc-ajax=add_to_cart&product_id=1", "/cart-2/", "/checkout-2/", "/my-account-2/", "/cart_add.php?id=1"),
        *("/checkout_shipping.php", "/create_account.php", "/account_history.php", "/onestepcheckout/"),
        *("/index.php?main_page=create_account", "/bag", "/en-gb/bag/", "/acme/basket/add/3", "/en/basket/7"),
    ],
)
def test_private_addresses(path):
    assert is_private(f"https://shop.example{path}")


@pytest.mark.parametrize(
    "path",
    [
        *("/products/golf-cart", "/products/basket", "/cartridges", "/accounting-books", "/bags", "/golf-cart"),
        *("/leather-bag", "/women/bag", "/bag/tote", "/product/basket-2/", "/en/kitchen/basket/willow", "/cart-bag"),
    ],
)
def test_goods_that_only_sound_private(path):
    assert not is_private(f"https://shop.example{path}")

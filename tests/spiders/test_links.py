import pytest
from offerscrape.spiders.links import link_kind

from offerscrape.crawling.shops.private_addresses import is_private
from offerscrape.dataset.frontier import Kind


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        ("/products/kettle", Kind.PRODUCT_LINK),
        ("/blue-kettle-104233.html", Kind.PRODUCT_LINK),
        ("/index.php?route=product/product&path=3&product_id=9", Kind.PRODUCT_LINK),
        ("/view.php?view=product&id=2", Kind.PRODUCT_LINK),
        ("/index.php?page=product&show=3", Kind.PRODUCT_LINK),
        ("/detail.asp?code=A&group=B", Kind.PRODUCT_LINK),
        ("/shop.php?display=item&id=5", Kind.PRODUCT_LINK),
        ("/shop.php?display=list&id=5", None),
        ("/products/kitchen?show=24", None),
        ("/kitchen?page=2", Kind.NEXT_PAGE),
        ("/kitchen?start=24&sz=24", Kind.NEXT_PAGE),
        ("/kitchen/page/3/", Kind.NEXT_PAGE),
        ("/kitchen", Kind.LINK),
        ("/kitchen?sort_by=price&page=2", None),
        ("/kitchen?filter_colour=red", None),
        ("/kitchen?shape=round&finish=matt", None),
        ("/search?q=pan", None),
        ("/shop/filters/hepa-h13", Kind.LINK),
        ("/horse/feed/oats-20kg", Kind.LINK),
        ("/products/feed", Kind.PRODUCT_LINK),
        ("/blog/feed/", None),
        ("/shoes/filter/colour/red/size/9", None),
        ("/shoes/filter/colour-is-red", None),
        ("/shoes/filter/red,blue", None),
        ("/a/b/a/b/a/b", None),
        ("/manual.PDF", None),
    ],
)
def test_link_kinds(path, kind):
    assert link_kind(f"https://shop.example{path}") is kind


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

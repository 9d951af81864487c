import pytest

from offerscrape.crawling.shops.private_addresses import is_private

PRIVATE = """/korzina/ /kabinet/ /kabinet/orders /personal/cart/ /koszyk /sepet /sepetim /gio-hang /mein_konto/adressen
/%D0%BA%D0%BE%D1%80%D0%B7%D0%B8%D0%BD%D0%B0 /ko%C5%A1%C3%ADk/ /tienda/carrito /fr/panier /verlanglijst /cart/123:1
/cart_items /client_account/session/new /authentication.php /order-opc.php
/sendfriend/product/send/id/1/ /tell_a_friend.php?products_id=1 /index.php?main_page=tell_a_friend /cart.js
/index.php?controller=panier /catalog/shopping_cart.php /acme/basket.aspx /ostoskori /lichnyj-kabinet/ /en/basket/edit
/index.php?main_page=login /index.php?main_page=shopping_cart /envoyer-a-un-ami/12"""
GOODS = """/catalog/korzina/ /korzina/pletenaya-30 /mebel/kabinet/ /kabinet/12-stol.html /garden/cart /kitchen/basket
/basket/linen-basket /produit/panier /audio/cassa /opbevaring/kasse /cos /korg /knihy/cesta /personal/soap-bar
/index.php?page=basketball /index.php?view=cartridges /furniture/cabinet /products/shopping-bag /katalog/korzina/12"""


@pytest.mark.parametrize("path", PRIVATE.split())
def test_carts_accounts_and_mail_forms(path):
    assert is_private(f"https://shop.example{path}")


@pytest.mark.parametrize("path", GOODS.split())
def test_goods_of_the_same_name(path):
    assert not is_private(f"https://shop.example{path}")


def test_a_word_of_another_language_is_no_cart():
    assert is_private("https://shop.es/cesta")
    assert is_private("https://shop.ua/korzina")
    assert is_private("https://shop.cz/cart")
    assert not is_private("https://shop.cz/cesta")
    assert not is_private("https://shop.example/kabinet", language="nl-NL")
    assert is_private("https://shop.example/ru/kabinet", language="nl-NL")


def test_a_shop_in_a_folder():
    assert is_private("https://mall.example/acme/cart", "https://mall.example/acme/")

"""Addresses that a crawl never requests: those that act on a cart or belong to an account."""

import re
from urllib.parse import unquote, urlsplit

_PRIVATE_SEGMENT = re.compile(
    r"(?:(?:my|shopping|view|mini|ajax)[-_]?)?(?:cart|basket|accounts?|wish[-_]?list)|(?:my|shopping)[-_]?bag"
    r"|check[-_]?outs?|add[-_]?to[-_]?(?:cart|basket|bag|wishlist)|(?:log|sign)[-_]?(?:in|on|out|off|up)|register"
    r"|wp-(?:admin|login)|admin|customer|customer_authentication|auth|oauth|password|cdn-cgi|product_compare"
    r"|warenkorb|kasse|(?:mein-?)?(?:kunden)?konto|anmelden|merkzettel|panier|(?:mon-)?compte|commande|connexion"
    r"|carrito|cesta|(?:mi-)?cuenta|finalizar-compra|carrello|cassa|carrinho|(?:minha-)?conta"
    r"|winkelwagen|winkelmand(?:je)?|afrekenen|koszyk|kosik|varukorg|kassa|sepet"
)
# After these, `basket` or `cart` is something that the shop sells.
_CATALOGUE_SEGMENT = re.compile(r"products?|p|items?|collections?|categor(?:y|ies)|product-category|tags?")
_GOODS = re.compile(r"cart|basket|register|cesta|panier|carrito|carrello|carrinho")
_PRIVATE_QUERY = re.compile(
    r"(?:^|&)(?:(?:add|remove)[-_]?(?:to|from)?[-_]?(?:cart|basket|bag|wishlist|compare|item)\w*(?:=|&|$)|add=|buy[-_]?now="
    r"|(?:action|act|do|task|cmd|fnc)=(?:add|buy|tobasket|cart|log(?:in|out)|checkout)"
    r"|(?:route|controller|main_page|page|view|cl|dispatch)="
    r"(?:checkout|account|(?:shopping_)?cart|basket|order|login|authentication|my-account))"
)
_PRIVATE_ACTION = re.compile(r"(?:cart|account|login|checkout|wishlist)-(?:show|add\w*|begin)")


def is_private(url: str) -> bool:
    parts = urlsplit(url)
    before = ""
    for segment in unquote(parts.path).lower().split("/"):
        stem = re.split(r"[.;]", segment)[0]
        is_goods = _GOODS.fullmatch(stem) and _CATALOGUE_SEGMENT.fullmatch(before)
        if (_PRIVATE_SEGMENT.fullmatch(stem) and not is_goods) or _PRIVATE_ACTION.fullmatch(stem):
            return True
        before = segment
    return _PRIVATE_QUERY.search(unquote(parts.query).lower()) is not None

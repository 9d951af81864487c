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
    r"|(?:one[-_]?(?:step|page)|fire|quick|express|guest)[-_]?checkout|(?:create|new|edit)[-_]?account|add[-_]?item"
    r"|password[-_]forgotten|(?:forgot|lost|reset)[-_]?password"
)
# After these, `basket` or `cart` is something that the shop sells.
_CATALOGUE_SEGMENT = re.compile(r"products?|p|items?|collections?|categor(?:y|ies)|product-category|tags?")
_GOODS = re.compile(r"cart|basket|register|cesta|panier|carrito|carrello|carrinho")
# Below a department, `basket/willow` is a shelf; below these it is the shop's own basket.
_SHOP_ROOT = re.compile(
    r"|[a-z]{2}(?:[-_][a-z]{2})?|\w*(?:shop|store)\w*|boutique|tienda|index\.\w+|api|ajax|apps?|rest|v\d"
)
_STEP = re.compile(
    r"|\d.*|(?:add|remove|delete|update|change|clear|empty|edit|view|show|index|item|line|step|ajax|mini|checkout"
    r"|summary|coupon|voucher|ajout|supprim|anadir|agregar|aggiungi|adicionar).*"
)
_PRIVATE_SCRIPT = re.compile(r"(?:(?:checkout|account)_\w+|address_book\w*)\.(?:php|aspx?|jsp|cfm|cgi)")
_PRIVATE_QUERY = re.compile(
    r"(?:^|&)(?:(?:add|remove)[-_]?(?:to|from)?[-_]?(?:cart|basket|bag|wishlist|compare|item)\w*(?:=|&|$)|add=|buy[-_]?now="
    r"|(?:action|act|do|task|cmd|fnc)=(?:add|buy|tobasket|cart|log(?:in|out)|checkout)"
    r"|wc-ajax=\w*(?:cart|checkout|coupon|order|shipping)|[\w-]+=(?:add|remove)[-_]?(?:to|from)[-_]?(?:cart|basket|bag|wish)"
    r"|(?:route|controller|main_page|page|view|cl|dispatch)="
    r"(?:checkout|account|(?:shopping_)?cart|basket|order|log(?:in|off|out)|authentication|my-account"
    r"|create_account|password_forgotten|address_book))"
)
_PRIVATE_ACTION = re.compile(
    r"(?:cart|basket|account|login|checkout|wishlist)[-_]?"
    r"(?:show|add\w*|begin|view|update|remove|delete|edit|history|shipping|payment|confirm\w*|process|success)"
)
_COPY_NUMBER = re.compile(r"-\d$")  # WordPress numbers a page whose name is taken: `cart-2`


def is_private(url: str) -> bool:
    parts = urlsplit(url)
    segments = ["", *unquote(parts.path).lower().split("/"), ""]
    if any(map(_is_private_segment, segments, segments[1:], segments[2:])):
        return True
    return _PRIVATE_QUERY.search(unquote(parts.query).lower()) is not None


def _is_private_segment(before: str, segment: str, after: str) -> bool:
    stem = re.split(r"[.;]", segment)[0]
    if stem == "bag":
        return bool(_SHOP_ROOT.fullmatch(before) and _STEP.fullmatch(after))
    if _PRIVATE_ACTION.fullmatch(stem) or _PRIVATE_SCRIPT.match(segment):
        return True
    if not _PRIVATE_SEGMENT.fullmatch(stem):
        stem = _COPY_NUMBER.sub("", stem)
        if not _PRIVATE_SEGMENT.fullmatch(stem) or not _SHOP_ROOT.fullmatch(before):
            return False
    is_shelf = stem != "cart" and not _SHOP_ROOT.fullmatch(before) and not _STEP.fullmatch(after)
    return not (_GOODS.fullmatch(stem) and (is_shelf or _CATALOGUE_SEGMENT.fullmatch(before)))

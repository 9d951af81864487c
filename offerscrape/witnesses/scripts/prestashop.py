"""PrestaShop's product data. It calls a variant a "combination".

Since 1.7 a page has only its own combination, in `data-product`: see `templates/catalog/_partials/product-details.tpl`
in PrestaShop/classic-theme. Up to 1.6 a page has them all, in JavaScript variables: see
`themes/default-bootstrap/product.tpl` in PrestaShop/PrestaShop.
"""

import re
from decimal import Decimal
from math import prod
from typing import Any, NamedTuple

from selectolax.lexbor import LexborHTMLParser

from offerscrape.markup import Document
from offerscrape.markup.json_source.literals import parse_literal
from offerscrape.model import StockLevel
from offerscrape.witnesses.claims import ProductClaim, VariantClaim
from offerscrape.witnesses.context import PageContext

from . import fields
from .fields import Data, amount, count, dig, objects
from .product_page import ProductPage

_VARIABLE = re.compile(rb"""var (\w{1,40}) ?= ?(?:'([^'\\]{0,200})'|([\w.]{1,40}));""")
_ID = re.compile(r"[1-9][0-9]{0,9}")
_MOST_NEIGHBOURS = 8
_STOCK = {
    "available": StockLevel.IN_STOCK,
    "in_stock": StockLevel.IN_STOCK,
    "last_remaining_items": StockLevel.LOW_STOCK,
    "unavailable": StockLevel.OUT_OF_STOCK,
}


class Combination(NamedTuple):
    """The variant that a page shows."""

    options: list[str]
    url: str | None
    neighbours: list[str]
    """Where the product's other combinations are likely to be."""


def _product(document: Document) -> Data:
    tree = document.tree
    is_product_page = tree is not None and tree.body is not None and tree.body.id == "product"
    if tree is None or not (is_product_page or len(document.source) < 40_000):
        return {}
    element = tree.css_first("#product-details[data-product]")
    return fields.mapping(parse_literal(element.attributes.get("data-product") or "") if element else None)


def read_prestashop(page: ProductPage, _at: int) -> ProductClaim | None:
    product = _product(page.context.document)
    if fields.flag(product.get("show_price")) is False:
        return None
    chosen = objects(product.get("attributes"))
    own = chosen[0] if chosen else {}
    price, net = amount(product.get("price_amount")), amount(product.get("price_tax_exc"))
    # `price_without_reduction` includes tax even where the shop shows prices without.
    is_shown_net = price and net and amount(product.get("rate")) and abs(price - net) < Decimal("0.01")
    former = amount(product.get("price_without_reduction")) if product.get("has_discount") else None
    variant = fields.variant(
        price,
        None,
        None if is_shown_net else fields.rounded(page, former),
        own.get("ean13") or product.get("ean13"),
        stock=_STOCK.get(str(product.get("availability")), StockLevel.UNKNOWN),
        sku=own.get("reference") or product.get("reference"),
        options=fields.options((each.get("group"), each.get("name")) for each in chosen),
        raw=fields.raw(product, "reference", "price_amount", "price_without_reduction", "availability"),
    )
    return fields.claim("PrestaShop's product data", [variant], name=product.get("name"), sku=product.get("reference"))


def read_combination(context: PageContext) -> Combination | None:
    """The page's combination, with guessed addresses for the others.

    The page does not link to them, but a product's combinations are made together and so have consecutive ids. A wrong
    guess is harmless: it leads to the default combination, or to no page.
    """
    product, tree = _product(context.document), context.document.tree
    chosen = fields.options(("", each.get("name")) for each in objects(product.get("attributes")))
    number = fields.text(product.get("id_product_attribute")) or ""
    if tree is None or not chosen or not _ID.fullmatch(number):
        return None
    options, own = [value for _, value in chosen], int(number)
    if (around := _address_around_id(context, product, number)) is None:
        return Combination(options, None, [])
    before, after = _ids_to_try(tree)
    found = {each: context.address(str(each).join(around)) for each in range(max(1, own - before), own + after + 1)}
    return Combination(options, found.pop(own), list(filter(None, found.values())))


def _address_around_id(context: PageContext, product: Data, number: str) -> tuple[str, str] | None:
    """The text before and after the combination's id in the page's address.

    The default route is `{category:/}{id}{-:id_product_attribute}-{rewrite}.html`. Any other takes the id in its query.
    """
    link = context.address(fields.text(product.get("link")))
    if link is None or not context.is_this_page(link):
        link = context.document.links.get("canonical")
    if link is None:
        return None
    folder, _, name = link.rpartition("/")
    start = f"{product.get('id_product')}-"
    if name.startswith(start):
        rest = name.removeprefix(start)
        for slug in (rest, rest.removeprefix(f"{number}-")):
            if f"/{start}{number}-{slug}".encode(errors="replace") in context.document.source:
                return f"{folder}/{start}", f"-{slug}"
    path, _, query = link.partition("?")
    kept = [pair for pair in query.split("&") if pair and not pair.startswith("id_product_attribute=")]
    return f"{path}?{'&'.join([*kept, 'id_product_attribute='])}", ""


def _ids_to_try(tree: LexborHTMLParser) -> tuple[int, int]:
    """How many ids to try below and above the page's own: the combinations that are earlier, or later, in every menu.

    One at least, since the menus may have been sorted after the combinations were made.
    """
    menus: dict[str | None, list[bool]] = {}
    for control in tree.css('select[name^="group["], input[name^="group["]')[:500]:
        entries = control.css("option") if control.tag == "select" else [control]
        marks = ["selected" in entry.attributes or "checked" in entry.attributes for entry in entries]
        menus.setdefault(control.attributes.get("name"), []).extend(marks)
    places = [(marks.index(True) if True in marks else 0, len(marks)) for marks in menus.values()]
    if all(size < 2 for _, size in places):
        return 0, 0
    before, after = prod(at + 1 for at, _ in places) - 1, prod(size - at for at, size in places) - 1
    return min(max(before, 1), _MOST_NEIGHBOURS), min(max(after, 1), _MOST_NEIGHBOURS)


def read_old_prestashop(page: ProductPage, at: int) -> ProductClaim | None:
    """Reads the variables of PrestaShop up to 1.6, such as `var productPrice = 19.9;` and `var combinations`."""
    script = page.source.script_at(at)
    if script is None:
        return None
    stated = {
        name.decode(): (quoted or bare).decode(errors="replace")
        for name, quoted, bare in _VARIABLE.findall(script.body)
    }
    price, former = (amount(stated.get(name)) for name in ("productPrice", "productPriceWithoutReduction"))
    if price is None or fields.flag(stated.get("productShowPrice")) is False:
        return None

    def variant(now: Decimal | None, was: Decimal | None, quantity: Any, **more: Any) -> VariantClaim:
        left = count(quantity)
        is_counted = left is not None and not fields.flag(stated.get("allowBuyWhenOutOfStock"))
        level = fields.stock(bool(left and left > 0) if is_counted else None)
        raw = fields.raw(stated, "productPrice", "productPriceWithoutReduction")
        return fields.variant(fields.rounded(page, now), None, fields.rounded(page, was), stock=level, raw=raw, **more)

    start = re.search(rb"var combinations ?=", script.body)
    listed = fields.mapping(page.source.value_after(script.start + start.start()) if start else None)
    prices = _combination_prices(listed, stated, price, former)
    source, sku = "PrestaShop's product variables", stated.get("productReference")
    if not prices or not page.context.is_within_limit(listed):
        is_told = not listed and fields.flag(stated.get("quantitiesDisplayAllowed")) is not False  # else it prints 0
        quantity = stated.get("quantityAvailable") if is_told else None
        return fields.claim(source, [variant(price, former, quantity, sku=sku)])
    variants = (
        variant(
            *prices[number],
            dig(data, "quantity"),
            id=number,
            sku=dig(data, "reference"),
            options=fields.options(("", value) for value in fields.mapping(dig(data, "attributes_values")).values()),
            is_selected=number == stated.get("idDefaultCombination"),
        )
        for number, data in listed.items()
    )
    return fields.claim(source, variants, is_list=True, sku=sku)


def _combination_prices(
    listed: Data, stated: Data, price: Decimal, former: Decimal | None
) -> dict[str, tuple[Decimal, Decimal | None]]:
    """Each combination's price and former price. Empty unless our sum gives the page's price for the default one."""
    costs = {
        (count(dig(data, "price")), *(str(dig(data, "specific_price", key)) for key in ("price", "reduction")))
        for data in listed.values()
    }
    if len(costs) == 1:
        return dict.fromkeys(listed, (price, former))
    if amount(stated.get("currencyRate")) not in {None, 1}:
        return {}
    sums = {
        number: found for number, data in listed.items() if (found := _combination_price(fields.mapping(data), stated))
    }
    default = sums.get(stated.get("idDefaultCombination", ""))
    return sums if len(sums) == len(listed) and default and abs(default[0] - price) < Decimal("0.01") else {}


def _combination_price(data: Data, stated: Data) -> tuple[Decimal, Decimal | None] | None:
    """A combination adds to the product's net price. A specific price replaces that sum, or reduces it."""
    base = amount(stated.get("productBasePriceTaxExcl") or stated.get("productBasePriceTaxExcluded"))
    extra, specific = count(data.get("price")) or 0, fields.mapping(data.get("specific_price"))
    is_net = fields.flag(stated.get("noTaxForThisProduct")) or stated.get("displayPrice") == "1"
    tax = 1 + (amount(stated.get("taxRate")) or Decimal(0)) / 100
    shown = 1 if is_net else tax
    regular, fixed = base and (base + extra) * shown, amount(specific.get("price"))
    price = (fixed + (extra if specific.get("id_product_attribute") == "0" else 0)) * shown if fixed else regular
    if not price or amount(data.get("ecotax")):
        return None
    reduction = amount(specific.get("reduction")) or 0
    if specific.get("reduction_type") == "percentage":
        price *= 1 - reduction
    else:
        price -= reduction * shown / (Decimal(1) if specific.get("reduction_tax") == "0" else tax)
    return (price, regular if reduction else None) if price > 0 else None

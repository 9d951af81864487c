"""Magento's price configuration: a configurable product's variants ("children"), or a simple product's prices.

Format: `getJsonConfig` in `Block/Product/View/Type/Configurable.php`, under `Magento/ConfigurableProduct` in Magento 2
and `Mage/Catalog` in Magento 1.
"""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from urllib.parse import urlencode

from offerscrape.model import StockLevel
from offerscrape.witnesses.claims import ProductClaim, VariantClaim

from . import fields
from .fields import Data, dig, objects
from .product_page import ProductPage

Choices = list[tuple[Data, Data]]
"""A child's attributes, each with the child's option."""


def read_magento(page: ProductPage) -> ProductClaim | None:
    if not page.source.may_be_platform(b"catalog-product-view", b"x-magento-init", b"new Product."):
        return None
    configs = list(_own_configs(page))
    for config in configs:
        children = _children(config)
        if children and page.context.is_within_limit(children):
            if "optionPrices" in config:
                read = partial(_child, _salable(config, children))
            else:
                read = partial(_magento_1_child, _magento_1_stock(page))
            variants = (read(config, number, choices) for number, choices in children.items())
            if claim := fields.claim("Magento's configurable product", variants, is_list=True):
                return claim
    return next(filter(None, (fields.claim("Magento's price configuration", [_simple(c)]) for c in configs)), None)


def _own_configs(page: ProductPage) -> Iterator[Data]:
    """Tiles with swatches have configurations too; the order form says which product is the page's."""
    source, tree = page.source, page.context.document.tree
    hits = list(source.in_scripts(b'"productId":', 60))
    if not hits or tree is None:
        return
    field = tree.css_first('#product_addtocart_form input[name="product"]')
    own = (field.attributes.get("value") or "") if field else ""
    spellings = tuple(f'"productId":{value}'.encode() for value in (f'"{own}"', f"{own},", f' "{own}"', f" {own},"))
    for at in [at for at in hits if own and source.bytes.startswith(spellings, at)][:6]:
        config = source.object_around(at, 4_000_000)[1]
        if config.get("productId") == own:
            yield config


def _children(config: Data) -> dict[str, Choices]:
    """Each child's options by its id, if it has one for every attribute. Sold-out ones are often only in `index`."""
    attributes = objects(config.get("attributes"))[:20]
    index = fields.mapping(config.get("index"))
    children: dict[str, Choices] = defaultdict(list)
    for attribute in attributes:
        options = {str(option.get("id")): option for option in objects(attribute.get("options"))}
        chosen = {
            str(child): option for option in options.values() for child in fields.sequence(option.get("products"))
        }
        for child, values in index.items():
            if option := options.get(str(dig(values, str(attribute.get("id"))))):
                chosen.setdefault(child, {"id": option.get("id"), "label": option.get("label"), "unlisted": True})
        for child, option in chosen.items():
            children[child].append((attribute, option))
    return {child: choices for child, choices in children.items() if len(choices) == len(attributes)}


def _salable(config: Data, children: dict[str, Choices]) -> set[str]:
    """The ids in stock: those in `salable` if the shop shows sold-out children, else all that the options list."""
    if config.get("salable") or config.get("canDisplayShowOutOfStockStatus"):
        lists = (fields.sequence(ids) for by_option in objects(config.get("salable")) for ids in by_option.values())
        return {str(child) for ids in lists for child in ids}
    return {child for child, choices in children.items() if all("unlisted" not in option for _, option in choices)}


def _child(salable: set[str], config: Data, number: str, choices: Choices) -> VariantClaim:
    prices = fields.mapping(dig(config, "optionPrices", number))
    defaults = fields.mapping(config.get("defaultValues"))
    return fields.variant(
        _without_rounding_noise(fields.amount(dig(prices, "finalPrice", "amount"))),
        None,
        _without_rounding_noise(fields.amount(dig(prices, "oldPrice", "amount"))),
        stock=fields.stock(number in salable),
        id=number,
        sku=dig(config, "sku", number) or dig(config, "skus", number),
        options=fields.options((attribute.get("label"), option.get("label")) for attribute, option in choices),
        query=urlencode([(str(a.get("code") or a.get("id")), str(o.get("id"))) for a, o in choices], errors="replace"),
        is_selected=all(defaults.get(str(attribute.get("id"))) == option.get("id") for attribute, option in choices),
        raw=fields.raw(prices, "finalPrice", "oldPrice"),
    )


def _magento_1_stock(page: ProductPage) -> StockLevel:
    """Magento 1 lists only the children that can be bought. Amasty's Stock Status extension adds the sold-out ones."""
    return StockLevel.UNKNOWN if any(page.source.anywhere(b"new StockStatus(", 1)) else StockLevel.IN_STOCK


def _magento_1_child(stock: StockLevel, config: Data, number: str, choices: Choices) -> VariantClaim:
    """Each option adds to the base price, unless an extension gives the children's own."""

    def total(base: str, extra: str) -> Decimal | None:
        start = fields.amount(config.get(base))
        return start and start + sum(fields.count(option.get(extra)) or 0 for _, option in choices)

    price, former = total("basePrice", "price"), total("oldPrice", "oldPrice")
    if own := fields.mapping(dig(config, "childProducts", number)):
        price, former = fields.amount(own.get("finalPrice")), fields.amount(own.get("price"))
    is_known = price is not None and price > 0 and not _tax_is_added(fields.mapping(config.get("taxConfig")))
    return fields.variant(
        _without_rounding_noise(price) if is_known else None,
        None,
        _without_rounding_noise(former),
        stock=stock,
        id=number,
        options=fields.options((attribute.get("label"), option.get("label")) for attribute, option in choices),
        raw=fields.raw(config, "basePrice", "oldPrice"),
    )


def _simple(config: Data) -> VariantClaim:
    prices = fields.mapping(config.get("prices"))
    price = dig(prices, "finalPrice", "amount") or (None if _tax_is_added(config) else config.get("productPrice"))
    former = dig(prices, "oldPrice", "amount") or config.get("productOldPrice")
    raw = fields.raw({**config, **prices}, "finalPrice", "oldPrice", "productPrice", "productOldPrice")
    return fields.variant(
        _without_rounding_noise(fields.amount(price)), None, _without_rounding_noise(fields.amount(former)), raw=raw
    )


def _tax_is_added(tax: Data) -> bool:
    """Whether Magento 1's script adds tax to the stated amounts before it shows them."""
    shows_tax = fields.flag(tax.get("showIncludeTax")) or fields.flag(tax.get("showBothPrices"))
    return bool(shows_tax and not fields.flag(tax.get("includeTax")) and fields.amount(tax.get("currentTax")))


def _without_rounding_noise(amount: Decimal | None) -> Decimal | None:
    """Adding tax leaves amounts such as 24.990001. Exactly three decimals may be meant, and are kept."""
    return amount if amount is None or amount == round(amount, 3) else round(amount, 2)

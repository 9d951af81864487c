"""1C-Bitrix's product data, with its variants under `OFFERS`.

The format is the argument of `JCCatalogElement`, as the default template of the `bitrix:catalog.element` component
prints it (bitrix/components/bitrix/catalog.element/templates/.default/, `template.php` and `script.js`).
Older templates give an item one `PRICE`; newer ones give `ITEM_PRICES`, an entry for each range of quantities.
"""

from itertools import islice
from typing import Any

from offerscrape.markup import Script
from offerscrape.markup.json_source.literals import read_literal
from offerscrape.witnesses.claims import ProductClaim, VariantClaim

from . import fields
from .fields import Data, amount, dig, objects
from .product_page import ProductPage

_SOURCE = "Bitrix's product data"
_CALL = b"new JCCatalogElement("
_MOST_LABELS = 1000


def read_bitrix(page: ProductPage) -> ProductClaim | None:
    # Only the component's messages precede the call in its script.
    places = ((script, script.body.find(_CALL, 0, 8000)) for script in page.source.scripts)
    arguments = (_argument(page, script, at + len(_CALL)) for script, at in places if at >= 0)
    return next(filter(None, (_product(page, data) for data in islice(arguments, 5))), None)


def _product(page: ProductPage, data: Data) -> ProductClaim | None:
    """None if the data is another product's: a quick view or a set prints the same call."""
    product, config = fields.mapping(data.get("PRODUCT")), fields.mapping(data.get("CONFIG"))
    if config.get("SHOW_PRICE") is False or not page.resembles_name(product.get("NAME")):
        return None
    listed = objects(data.get("OFFERS"))
    if not listed:
        return fields.claim(_SOURCE, [_variant(product, config)], name=product.get("NAME"))
    if not page.context.is_within_limit(listed):
        return None
    labels = _labels(page, dig(data, "VISUAL", "ID")) if len(listed) > 1 else {}
    variants = (
        _variant(
            offer,
            config,
            id=offer.get("ID"),
            options=_options(offer, labels),
            is_selected=str(number) == data.get("OFFER_SELECTED"),
        )
        for number, offer in enumerate(listed)
    )
    return fields.claim(_SOURCE, variants, is_list=True, name=product.get("NAME"))


def _argument(page: ProductPage, script: Script, at: int) -> Data:
    """The call's argument. It is JSON in single quotes, and swapping them is much faster than parsing JavaScript."""
    text = script.body[at:]
    if text.startswith(b"{'"):
        quoted = text.replace(b"\\\\", b"\\u005c").replace(b"\\'", b"\\u0027").replace(b"'", b'"')
        if literal := read_literal(quoted):
            return fields.mapping(literal.value)
    return fields.mapping(page.source.value_after(script.start + at)) if text.lstrip().startswith(b"{") else {}


def _variant(item: Data, config: Data, **more: Any) -> VariantClaim:
    """Takes the price for the smallest quantity, as the page does. `RATIO_PRICE` is for one step, such as a box."""
    if ranges := objects(item.get("ITEM_PRICES")):
        prices = min(ranges, key=lambda each: amount(each.get("QUANTITY_FROM")) or 0)
        now, was = ("RATIO_PRICE", "RATIO_BASE_PRICE") if "RATIO_PRICE" in prices else ("PRICE", "BASE_PRICE")
    else:
        prices, now, was = fields.mapping(item.get("PRICE")), "DISCOUNT_VALUE", "VALUE"
    return fields.variant(
        amount(prices.get(now)),
        prices.get("CURRENCY"),
        None if config.get("SHOW_OLD_PRICE") is False else amount(prices.get(was)),
        stock=fields.stock({"Y": True, "N": False}.get(str(item.get("CAN_BUY")), item.get("CAN_BUY"))),
        raw=fields.raw({**prices, **item, now: prices.get(now)}, "ID", now, was, "CURRENCY", "CAN_BUY"),
        **more,
    )


def _labels(page: ProductPage, box_id: Any) -> dict[str, str]:
    """The labels of the option buttons, by `<property>_<value>`. The product's own box comes before any tile's."""
    tree = page.context.document.tree
    if tree is None:
        return {}
    box = tree.css_first(f'[id="{box_id}"]') if isinstance(box_id, str) and box_id.isidentifier() else None
    buttons = (box.css("[data-treevalue]") if box else []) or tree.css("[data-treevalue]")
    labels: dict[str, str] = {}
    for button in buttons[:_MOST_LABELS]:
        titled = button if button.attributes.get("title") else button.css_first("[title]")
        label = button.text().strip() or (titled.attributes.get("title") if titled else None) or ""
        labels.setdefault(button.attributes.get("data-treevalue") or "", label.strip("- "))
    return labels


def _options(offer: Data, labels: dict[str, str]) -> fields.Options:
    chosen = fields.mapping(offer.get("TREE")).items()
    return fields.options(("", labels.get(f"{name.removeprefix('PROP_')}_{value}")) for name, value in chosen)

"""Reads a product from JSON of unknown format, by common key names such as `salePrice`, `inStock` and `sku`.

Two known formats are read the same way, and count as whole lists of variants:
- Shopify's Storefront API: https://shopify.dev/docs/api/storefront/latest/objects/ProductVariant
- VTEX's product search, whose `items` have `sellers` with a `commertialOffer` (in VTEX's spelling).
"""

import re
from decimal import Decimal
from functools import lru_cache
from math import prod
from typing import Any, NamedTuple

from offerscrape.model import StockLevel
from offerscrape.values.currency import currency_in
from offerscrape.values.money import read_amount
from offerscrape.values.stock import read_stock
from offerscrape.witnesses.claims import ProductClaim, VariantClaim

from . import fields
from .fields import Data, Options
from .product_page import ProductPage

# Keys are as `plain_key` spells them. In each list, the first that is there wins.
_REDUCED = (
    "finalprice currentprice saleprice salesprice discountedprice pricewithdiscount sellingprice specialprice"
    " offerprice customerprice actualprice nowprice"
).split()
_CURRENT = [*_REDUCED, *"pricewithtax priceincltax pricetaxinc grossprice priceamount price".split()]
_FORMER = (
    "compareatprice wasprice oldprice strikethroughprice strikeprice crossedoutprice previousprice originalprice"
    " pricebeforediscount regularprice initialprice listprice fullprice standardprice"
).split()
# Inside an object of prices, the word "price" is often left out.
_CURRENT_WITHIN = [*_CURRENT[:-1], *"final current now sale sales selling actual gross price".split()]
_FORMER_WITHIN = [*_FORMER, *"compareat was old previous original regular list".split()]
_PRICE_OBJECTS = "price prices displayprice priceinfo pricing pricedata pricerange minimumprice commertialoffer".split()
_CURRENCY = "currency currencycode pricecurrency currencyiso".split()
_IN_STOCK = "availableforsale instock isinstock orderable issalable isavailable available".split()
_SOLD_OUT = "soldout issoldout outofstock isoutofstock".split()
_STOCK_WORDS = "stockstatus inventorystatus availabilitystatus stocklevelstatus availability".split()
_STOCK_OBJECTS = "availability inventory stock".split()
_GTIN = "gtin gtin13 ean ean13 barcode upc".split()
_LISTS = "variants skus variations items".split()
_CHOSEN = (
    "selectedvariant selectedorfirstavailablevariant currentvariant currentsku activevariant defaultvariant"
    " mastervariant"
).split()
_OPTIONS = "selectedoptions variationvalues".split()
NAMES = "name title displayname fulltitle contentname".split()
CODES = "sku skuid id code reference articlenumber partnumber stylecolor contentids".split()
SLUGS = "handle slug urlkey linktext".split()
ADDRESSES = "url canonicalurl pdpurl link".split()

READ_KEYS = frozenset(
    (
        *(
            *_CURRENT_WITHIN,
            *_FORMER_WITHIN,
            *_PRICE_OBJECTS,
            *_CURRENCY,
            *_IN_STOCK,
            *_SOLD_OUT,
            *_STOCK_WORDS,
            *_GTIN,
        ),
        *(*_STOCK_OBJECTS, *_LISTS, *_CHOSEN, *_OPTIONS, *NAMES, *CODES, *SLUGS, *ADDRESSES),
        *"amount value centamount fractiondigits divisor onsale isonsale nodes edges node options values".split(),
        *"product optionvalues sellers sellerdefault availablequantity".split(),
    )
)
"""Every key that this module reads. `payloads.py` follows references only under these."""

_AFFIXES = re.compile(r"\(.*|[_ -]|^(?:product|item)(?=_?(?!s\b)[a-z]{2})", re.DOTALL)
_SHOPIFY_ID = "gid://shopify/ProductVariant/"
_MOST_VARIANTS = 2_000


class _Money(NamedTuple):
    amount: Decimal
    currency: str | None
    is_major_units: bool
    """Whether its spelling rules out cents: `19.90` and `$19` do, but `1990` does not."""


@lru_cache(maxsize=4096)
def plain_key(key: str) -> str:
    """`item_name`, `productName` and `Name` are all `name`. GraphQL caches put arguments after a key."""
    return _AFFIXES.sub("", key.lower())


def known_fields(data: Any) -> Data:
    """The fields that we read, under their `plain_key`. `["Mug"]` becomes `"Mug"`: tag managers wrap values so."""
    known: Data = {}
    for key, value in fields.mapping(data).items():
        plain = plain_key(key[:60])
        if plain in READ_KEYS and value is not None and value != "":
            is_wrapped = isinstance(value, list) and len(value) == 1 and isinstance(value[0], str)
            known.setdefault(plain, value[0] if is_wrapped else value)
    return known


def first(known: Data, keys: list[str]) -> Any:
    return next((known[key] for key in keys if key in known), None)


def read_product(page: ProductPage, known: Data, source: str, *, in_major_units: bool = False) -> ProductClaim | None:
    """`known` comes from `known_fields`. Set `in_major_units` for a format whose prices are never in cents."""
    about = {"name": first(known, NAMES), "sku": known.get("sku") or _code_in_address(page, known)}
    listed = _own_variants(page, known)
    variants = [_variant(page, data, known, in_major_units=in_major_units) for data in listed]
    chosen = _variant(page, known_fields(first(known, _CHOSEN)), known, in_major_units=in_major_units)
    if chosen.id:
        variants = [each._replace(is_selected=each.id == chosen.id) for each in variants]
    if _is_shopify_list(known, listed):
        return fields.claim("Shopify's Storefront API", variants, is_list=True, **about)
    if listed and all("sellers" in data and "id" in data for data in listed):
        variants = [each._replace(query=fields.query("skuId", each.id)) for each in variants]
        return fields.claim("VTEX's product data", variants, is_list=True, **about)
    own = chosen if chosen.price else _variant(page, known, {}, in_major_units=in_major_units)
    amounts = {each.price.amount for each in variants if each.price}
    is_whole = bool(variants) and all(each.price for each in variants) and (not chosen.price or len(variants) > 1)
    if is_whole and (not own.price or (own.price.amount in amounts and (not own.former or _any_former(variants)))):
        return fields.claim(source, variants, **about)
    return fields.claim(source, [own], **about)


def _own_variants(page: ProductPage, known: Data) -> list[Data]:
    """The object's list, if its entries are this page's variants.

    A collection has the page's name and address as well, and may list its products under the same keys.
    """
    key = next((key for key in _LISTS if fields.objects(known.get(key))), "")
    entries = fields.objects(known.get(key))
    if len(entries) > _MOST_VARIANTS:
        return []
    listed = [
        known_fields(data) for data in entries if not _is_other_product(page, known_fields(data.get("product")), known)
    ]
    if "sku" in known or first(known, _CURRENT) or any(_is_page_product(page, data) for data in listed):
        return listed
    if any(first(data, [*SLUGS, *ADDRESSES]) for data in listed):
        return []
    # `items` is too common a key to trust, unless each entry has options or sellers.
    return listed if key != "items" or all(first(data, [*_OPTIONS, "sellers"]) for data in listed) else []


def has_page_address(page: ProductPage, known: Data) -> bool:
    """Whether the object's slug or address is the page's."""
    has_slug = any(page.matches_slug(known.get(key)) for key in SLUGS)
    return has_slug or any(page.matches_address(known.get(key)) for key in ADDRESSES)


def _is_page_product(page: ProductPage, known: Data) -> bool:
    return has_page_address(page, known) or page.matches_code(known.get("sku"))


def _is_other_product(page: ProductPage, product: Data, holder: Data) -> bool:
    """Whether a variant's `product` is neither the object that lists the variant nor the page's product."""
    if (slug := first(product, SLUGS)) and slug == first(holder, SLUGS):
        return False
    if first(product, [*SLUGS, *ADDRESSES]):
        return not _is_page_product(page, product)
    return first(product, NAMES) is not None and not page.matches_name(first(product, NAMES))


def _code_in_address(page: ProductPage, known: Data) -> Any:
    return next((known[key] for key in CODES if page.address_contains(known.get(key))), None)


def _any_former(variants: list[VariantClaim]) -> bool:
    return any(each.former for each in variants)


def _is_shopify_list(known: Data, listed: list[Data]) -> bool:
    """Whether these are all the variants from Shopify's Storefront API. Many shops query only the first."""
    if not listed or not all(str(data.get("id")).startswith(_SHOPIFY_ID) for data in listed):
        return False
    options = [known_fields(option) for option in fields.objects(known.get("options"))[:3]]
    sizes = [len(fields.sequence(first(option, ["optionvalues", "values"]))) for option in options]
    return len(listed) > 1 or (bool(sizes) and prod(sizes) == 1)


def _variant(page: ProductPage, known: Data, product: Data, *, in_major_units: bool) -> VariantClaim:
    if sellers := [known_fields(seller) for seller in fields.objects(known.get("sellers"))]:
        seller = next((seller for seller in sellers if seller.get("sellerdefault")), sellers[0])
        known, in_major_units = {**known, **known_fields(seller.get("commertialoffer"))}, True
        known.pop("sellingprice", None)
    price, former = _prices(page, known, _CURRENT, _FORMER)
    scale = _scale(page, price, former, in_major_units=in_major_units) if price else None
    number = str(known.get("id") or "")
    return fields.variant(
        price.amount.scaleb(scale) if price and scale is not None else None,
        (price and price.currency) or _currency(known) or _currency(product),
        former.amount.scaleb(scale) if former and scale is not None else None,
        first(known, _GTIN),
        stock=_stock(known),
        id=number.removeprefix(_SHOPIFY_ID) if isinstance(known.get("id"), str) else None,
        sku=known.get("sku"),
        options=_options(known),
        query=fields.query("variant", number.removeprefix(_SHOPIFY_ID)) if number.startswith(_SHOPIFY_ID) else "",
        raw=fields.raw(known, "sku", *_CURRENT, *_FORMER, "prices", "priceinfo") if price else "",
    )


def _prices(
    page: ProductPage, known: Data, current: list[str], former: list[str], depth: int = 0
) -> tuple[_Money | None, _Money | None]:
    is_off_sale = fields.flag(first(known, ["onsale", "isonsale"])) is False and "price" in known
    keys = [key for key in (["price"] if is_off_sale else current) if key in known]
    prices = [money for key in keys if (money := _money(page, known[key]))]
    if not prices:
        for key in _PRICE_OBJECTS if depth < 3 else ():
            if inner := known_fields(known.get(key)):
                price, was = _prices(page, inner, _CURRENT_WITHIN, _FORMER_WITHIN, depth + 1)
                if price:
                    return price._replace(currency=price.currency or _currency(inner)), was
        return None, None
    formers = [money for key in former if key in known and (money := _money(page, known[key]))]
    if len(prices) > 1 and keys[0] in _REDUCED and keys[-1] == "price":
        formers.append(prices[-1])
    # Ten times as much is no sale, but the same price in other units.
    return prices[0], next((was for was in formers if 1 < was.amount / prices[0].amount < 10), None)


def _money(page: ProductPage, value: Any, depth: int = 0) -> _Money | None:
    if isinstance(value, str):
        if plain := fields.amount(value):
            return _Money(plain, None, plain != plain.to_integral_value() or value.endswith(".00"))
        if len(value) > 24 or (not any(currency_in(value)) and not re.fullmatch(r"[\d.]+,\d\d", value)):
            return None
        read = read_amount(value, shown=True, currency=page.subject.currency, language=page.context.language)
        return _Money(read.value, currency_in(value)[0], is_major_units=True) if read.value and not read.high else None
    known = known_fields(value) if depth < 2 else {}
    if "centamount" in known or "divisor" in known:
        digits = known.get("fractiondigits", "2") if "centamount" in known else str(len(str(known["divisor"])) - 1)
        whole = fields.amount(first(known, ["centamount", "amount"]), int(digits)) if digits in [*"0123"] else None
        return _Money(whole, _currency(known), is_major_units=True) if whole else None
    stated = first(known, ["amount", "value"])
    money = _money(page, stated, depth + 1) if stated else None
    if money is None:
        return None
    is_decimal_text = isinstance(stated, str) and "." in stated
    return _Money(money.amount, money.currency or _currency(known), money.is_major_units or is_decimal_text)


def _scale(page: ProductPage, price: _Money, former: _Money | None, *, in_major_units: bool) -> int | None:
    """0 if the price is in major units, -2 if in cents, None if unknown. The markup's amounts settle `1990`."""
    shown = page.subject.amounts
    stated = [money.amount for money in (price, former) if money]
    if price.is_major_units or (former and former.is_major_units) or not shown.isdisjoint(stated):
        return 0
    if any(amount.scaleb(-2) in shown for amount in stated):
        return -2
    return 0 if in_major_units else None


def _currency(known: Data) -> str | None:
    stated = first(known, _CURRENCY)
    return fields.currency(stated.get("code") or stated.get("label") if isinstance(stated, dict) else stated)


def _stock(known: Data, *, is_inner: bool = False) -> StockLevel:
    if (left := fields.count(known.get("availablequantity"))) is not None:
        return fields.stock(left > 0)
    if (is_sold_out := fields.flag(first(known, _SOLD_OUT))) is not None:
        return fields.stock(not is_sold_out)
    if (level := fields.stock(first(known, _IN_STOCK))) is not StockLevel.UNKNOWN:
        return level
    if isinstance(words := first(known, _STOCK_WORDS), str) and len(words) < 60:
        return read_stock(words)
    inner = known_fields(first(known, _STOCK_OBJECTS)) if not is_inner else {}
    return _stock(inner, is_inner=True) if inner else StockLevel.UNKNOWN


def _options(known: Data) -> Options:
    stated = first(known, _OPTIONS)
    if isinstance(stated, dict):
        return fields.options(stated.items())
    pairs = [(option.get("name"), option.get("value")) for option in fields.objects(stated)]
    if "sellers" in known:
        chosen = fields.objects(known.get("variations"))
        pairs = [(each.get("name"), next(iter(_values(each.get("values"))), None)) for each in chosen]
    return tuple(option for option in fields.options(pairs) if option[1] != "Default Title")


def _values(stated: Any) -> list[Any]:
    return fields.sequence(stated.get("json") if isinstance(stated, dict) else stated)

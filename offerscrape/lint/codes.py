"""How much each fault matters, and the codes that only lint raises. docs/reference/lint.md lists them."""

from enum import StrEnum

from offerscrape.model.codes import MEANINGS
from offerscrape.model.limits import LIMIT_CODES


class Level(StrEnum):
    """In order of severity."""

    ERROR = "error"
    WARNING = "warning"
    ADVICE = "advice"


_TABLE = """
merchant_name_missing | error | A product on offer has no name. | Add `name`.
merchant_image_missing | error | A product on offer has no image. | Add `image`.
merchant_price_missing | error | An offer states no price to pay. | Add `price`, or `lowPrice` to an AggregateOffer.
merchant_price_zero | error | A product's price is zero. | State a price above zero.
merchant_currency_missing | error | A price has no currency in the markup. | Add `priceCurrency` beside it.
merchant_price_formatted | error | A price is not a plain number. | Write digits with a dot, as in 1299.00.
merchant_currency_not_code | error | A currency is a sign or a name. | Use the ISO 4217 code, as in EUR.
merchant_value_unknown | error | A value is outside its enumeration. | Use schema.org's, as in `InStock`.
merchant_returns_incomplete | error | A return policy lacks a required field. | Add the field named.
merchant_shipping_incomplete | warning | Shipping details lack a rate, destination or time. | Add the field named.
merchant_offer_missing | warning | The page's product has no offer. | Add an Offer under `offers`.
merchant_offer_is_range | warning | A product has a price range in place of a price. | Give each variant an Offer.
merchant_price_expired | warning | `priceValidUntil` has passed. | Renew the date, or leave it out.
merchant_availability_missing | warning | An offer does not say whether it is in stock. | Add `availability`.
merchant_range_incomplete | advice | An AggregateOffer lacks `highPrice` or `offerCount`. | Add the field named.
merchant_gtin_missing | advice | A product on offer has no GTIN. | Add `gtin`, if it has a barcode.
merchant_brand_missing | advice | A product on offer has no brand. | Add `brand`.
merchant_description_missing | advice | A product on offer has no description. | Add `description`.
merchant_product_missing | advice | The page marks up no product or offer. | Add both, if it sells something.
"""
MERCHANT_CODES = {
    code: (Level(level), meaning, mend)
    for code, level, meaning, mend in (line.split(" | ") for line in _TABLE.strip().split("\n"))
}
# Findings that count as errors: a stricter reader, such as Google's, would lose the offer or misread it.
_ERRORS = frozenset(
    """json_repaired json_truncated json_unreadable markup_unreadable markup_missing offer_missing price_unreadable
    price_conflict currency_missing currency_invalid currency_conflict stock_conflict stock_ambiguous
    price_corrected price_disputed stock_corrected date_invalid page_cut_off internal_error""".split()
).union(LIMIT_CODES)
_ADVICE = frozenset({"code_placeholder", "code_repaired", "too_many_findings", "value_too_long"})
_CRAWL_CODE_PREFIXES = (
    "sitemap_",
    "robots_",
    "fetch_",
    "address_",
    "selector_",
    "page_withheld",
    "url_off_site",
    "url_private",
    "url_too_",
)


def is_about_markup(code: str) -> bool:
    return not code.startswith(_CRAWL_CODE_PREFIXES)


def describe(code: str) -> tuple[Level, str, str]:
    """A code's level, meaning and remedy. A dataset from a later release may hold codes that we do not know."""
    if code in MERCHANT_CODES:
        return MERCHANT_CODES[code]
    level = Level.ERROR if code in _ERRORS else Level.ADVICE if code in _ADVICE else Level.WARNING
    return level, *MEANINGS.get(code, ("", "See the message."))

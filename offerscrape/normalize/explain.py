"""For a person: where each value came from, and what was passed over."""

from offerscrape.model import Method, OnlineOffer, PageResult, Role
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.schemaorg.offers import Draft

_MOST_OFFERS = 20
_SOURCES = {
    Method.SELECTOR: "the configured selector",
    Method.OPENGRAPH: "Open Graph tags",
    Method.PAGE: "the visible page",
    Method.JSON_LD: "JSON-LD",
    Method.MICRODATA: "microdata",
    Method.RDFA: "RDFa",
}
_ROLES = {Role.MAIN: "what the page is about", Role.LISTED: "only listed on the page", Role.ORDERED: "part of an order"}


def explanation(result: PageResult, drafts: list[Draft], context: PageContext) -> list[str]:
    lines = [result.url]
    for number, (offer, draft) in enumerate(zip(result.offers[:_MOST_OFFERS], drafts, strict=False), 1):
        lines += ["", f"Offer {number} of {len(result.offers)}: {_ROLES[offer.role]}"]
        lines += [
            f"  {name:<14}{value}  <- {source}" for name, value, source in _values(offer, draft, context) if value
        ]
    if not result.offers:
        lines += ["", "No offer: no Offer markup, no price tags, and no price by a title and a buy button."]
    if context.passed_over:
        lines += ["", "Passed over:", *(f"  {note}" for note in dict.fromkeys(context.passed_over))]
    if result.findings:
        lines += ["", "Findings:"]
        lines += [
            f"  {found.code}: {found.message}" + f" ({found.raw[:100]!r})" * bool(found.raw)
            for found in result.findings
        ]
    return lines


def _values(offer: OnlineOffer, draft: Draft, context: PageContext) -> list[tuple[str, object, str]]:
    def source(name: str) -> str:
        return _SOURCES[Method(draft.origins.get(name, draft.method))]

    price = "unknown" if offer.price.amount is None else str(offer.price.amount)
    stated = f", which says {draft.price_text[:60]!r}" if draft.price_text else ", which states none"
    described = ("name", "sku", "parent_sku", "gtin", "mpn", "brand", "seller", "condition")
    return [
        ("price", price, _SOURCES[draft.method] + stated),
        (
            "currency",
            offer.price.currency,
            source("currency")
            if "currency" in draft.origins
            else context.currency_sources.get(offer.price.currency or "", source("price")),
        ),
        ("regular_price", offer.regular_price, _SOURCES[draft.method]),
        ("price_high", offer.price_high, _SOURCES[draft.method]),
        ("stock_level", offer.stock_level, source("stock") if offer.stock_level != "unknown" else "nothing says"),
        *((name, getattr(offer, name), source(name)) for name in described),
        ("url", offer.url, source("url") if draft.url else "the page's own address"),
        ("shipping_cost", "free" if offer.free_shipping else offer.shipping_cost, source("terms")),
    ]

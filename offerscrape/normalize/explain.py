"""The output of `--explain`: each value's source, the rule that decided the price, and what each source said."""

from collections.abc import Iterator

from offerscrape.model import Method, OnlineOffer, PageResult, Role, StockLevel
from offerscrape.witnesses.claims import ButtonState, OfferClaim, PageClaim, VariantClaim
from offerscrape.witnesses.context import PageContext

from .judge import AllClaims, Ruling

_MOST_OFFERS = 20
_SOURCES = {
    Method.SELECTOR: "the configured selector",
    Method.OPENGRAPH: "Open Graph tags",
    Method.PAGE: "the visible page",
    Method.SCRIPT: "a script",
    Method.JSON_LD: "JSON-LD",
    Method.MICRODATA: "microdata",
    Method.RDFA: "RDFa",
}
_ROLES = {Role.MAIN: "what the page is about", Role.LISTED: "only listed on the page", Role.ORDERED: "part of an order"}


def explanation(result: PageResult, claims: AllClaims, rulings: list[Ruling], context: PageContext) -> list[str]:
    lines = [result.url]
    for number, (offer, ruling) in enumerate(zip(result.offers[:_MOST_OFFERS], rulings, strict=False), 1):
        lines += ["", f"Offer {number} of {len(result.offers)}: {_ROLES[offer.role]}"]
        lines += [f"  {name:<15}{value}  <- {why}" for name, value, why in _values(offer, ruling, context) if value]
    if not result.offers:
        lines += ["", "No offer: no Offer markup, no price in tags or scripts, and none by a title and a buy button."]
    sections = {
        "Claims": [f"{witness}: {said}" for witness, said in _claim_lines(claims) if said],
        "Passed over": context.passed_over,
        "Findings": [f"{f.code}: {f.message}" + f" ({f.raw[:100]!r})" * bool(f.raw) for f in result.findings],
    }
    for title, notes in sections.items():
        lines += ["", f"{title}:", *(f"  {note}" for note in dict.fromkeys(notes))] if notes else []
    return lines


def _values(offer: OnlineOffer, ruling: Ruling, context: PageContext) -> list[tuple[str, object, str]]:
    claim = ruling.offer

    def source(name: str) -> str:
        return _SOURCES[claim.origin(name)]

    price = "unknown" if offer.price.amount is None else str(offer.price.amount)
    stated = f", which says {claim.price_text[:60]!r}" if claim.price_text else ", which states none"
    implied = None if "currency" in claim.origins else context.currency_sources.get(offer.price.currency or "")
    described = ("name", "sku", "parent_sku", "gtin", "mpn", "brand", "seller", "condition")
    return [
        ("price", price, source("amount") + stated),
        ("price_evidence", offer.price_evidence, ruling.rule),
        ("currency", offer.price.currency, implied or source("currency")),
        ("regular_price", offer.regular_price, source("regular")),
        ("price_high", offer.price_high, source("amount")),
        ("stock_level", offer.stock_level, source("stock") if offer.stock_level != "unknown" else "nothing says"),
        *((name, getattr(offer, name), source(name)) for name in described),
        ("url", offer.url, source("url") if claim.url else "the page's own address"),
        ("shipping_cost", "free" if offer.free_shipping else offer.shipping_cost, source("terms")),
    ]


def _claim_lines(claims: AllClaims) -> Iterator[tuple[str, str]]:
    main = [claim for claim in claims.markup if claim.role is Role.MAIN][:_MOST_OFFERS]
    for claim in filter(None, (claims.selectors, *main, claims.tags)):
        yield _SOURCES[claim.source], _of_offer(claim)
    for product in claims.scripts:
        yield from ((product.source, _of_variant(variant)) for variant in product.variants[:_MOST_OFFERS])
    yield from ((_SOURCES[Method.PAGE], said) for said in _of_page(claims.page))


def _listed(**fields: object) -> str:
    stated = {name: value for name, value in fields.items() if value and value is not StockLevel.UNKNOWN}
    return ", ".join(f"{name} {value}" for name, value in stated.items())


def _of_offer(claim: OfferClaim) -> str:
    price = claim.price_text and repr(claim.price_text[:60])
    return _listed(sku=claim.sku, price=price, currency=claim.currency, former=claim.regular, stock=claim.stock)


def _of_variant(claim: VariantClaim) -> str:
    price, currency = (claim.price.amount, claim.price.currency) if claim.price else (None, None)
    return _listed(id=claim.id, sku=claim.sku, price=price, currency=currency, former=claim.former, stock=claim.stock)


def _of_page(page: PageClaim) -> Iterator[str]:
    yield _listed(
        sku=page.sku,
        price=page.price and f"{page.price.text!r}{' (plain)' * page.is_plain}",
        former=page.former,
        stock=page.stock,
        button=page.button is not ButtonState.NONE and page.button,
        selected=" | ".join(sorted(page.selected)[:10]),
    )
    yield from (f"{shown.text!r} is a price of the kind: {shown.kind}" for shown in page.amounts[:_MOST_OFFERS])

"""The offer of a product page that has no schema.org Offer of its own."""

import json

from offerscrape.model import Method
from offerscrape.witnesses.claims import ButtonState, OfferClaim
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.page_type import PageType
from offerscrape.witnesses.schemaorg.offers import ItemFacts

from .collect import AllClaims


def offer_without_markup(claims: AllClaims, context: PageContext) -> list[OfferClaim]:
    """One offer with the product's name and codes, or none if the page sells nothing. Its price comes later."""
    if not claims.selectors and (claims.is_markup_only or not _sells(claims, context)):
        return []
    if not claims.selectors:
        context.findings.add("markup_missing", "the page has no Offer of its own; the offer was read without one")
    facts, tags, page = claims.product or ItemFacts(), claims.tags, claims.page
    scripted = next((product for product in claims.scripts if product.name), None)
    name = facts.name or _name(claims) or (scripted and scripted.name) or tags.name
    price = claims.selectors.price_text if claims.selectors else tags.price_text or (page.price and page.price.text)
    claim = OfferClaim(
        Method.SELECTOR if claims.selectors else Method.PAGE,
        sku=facts.sku,
        gtin=facts.gtin or tags.gtin,
        mpn=facts.mpn,
        name=name,
        brand=facts.brand or tags.brand or (scripted.brand if scripted else None),
        image=facts.image or context.address(context.document.meta.get("og:image")),
        category=facts.category,
        condition=tags.condition,
        currency_is_assumed=True,
        raw=json.dumps(
            {"name": name, "price": price or "", "sku": facts.sku or tags.sku or page.sku}, ensure_ascii=False
        ),
    )
    return [claim]


def _name(claims: AllClaims) -> str | None:
    """The heading, unless it has no price or button by it and so may be a notice."""
    page = claims.page
    if page.name and (page.sells or page.price or not claims.tags.name):
        return page.name
    return claims.selectors.name if claims.selectors else None


def _sells(claims: AllClaims, context: PageContext) -> bool:
    """Whether the page sells a product. A price in meta tags or a variant list proves it; another script's may not."""
    page = claims.page
    if page.sells or claims.tags.amount or any(product.is_platform_list for product in claims.scripts):
        return True
    is_scripted = any(variant.price for product in claims.scripts for variant in product.variants)
    is_doubtful = context.page_type is PageType.DOUBTFUL or bool(claims.markup)
    return is_scripted and (not is_doubtful or page.button is not ButtonState.NONE)

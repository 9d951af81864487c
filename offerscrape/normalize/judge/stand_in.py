"""Whether a page whose markup has no offer of its own sells something all the same, and what."""

import json

from offerscrape.model import Method
from offerscrape.witnesses.claims import Button, OfferClaim
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.page_type import PageType
from offerscrape.witnesses.schemaorg.offers import ItemFacts

from .testimony import Testimony


def stand_in(testimony: Testimony, context: PageContext) -> list[OfferClaim]:
    """The page's one offer as yet without a price, or nothing."""
    if not testimony.selectors and (testimony.is_markup_only or not _sells(testimony, context)):
        return []
    if not testimony.selectors:
        context.findings.add("markup_missing", "the page has no Offer of its own; the offer was read without one")
    facts, tags, page = testimony.product or ItemFacts(), testimony.tags, testimony.page
    scripted = next((product for product in testimony.scripts if product.name), None)
    name = facts.name or _name(testimony) or (scripted and scripted.name) or tags.name
    price = (
        testimony.selectors.price_text if testimony.selectors else tags.price_text or (page.price and page.price.text)
    )
    claim = OfferClaim(
        Method.SELECTOR if testimony.selectors else Method.PAGE,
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


def _name(testimony: Testimony) -> str | None:
    """A heading with no price or button by it may be a mere notice."""
    page = testimony.page
    if page.name and (page.sells or page.price or not testimony.tags.name):
        return page.name
    return testimony.selectors.name if testimony.selectors else None


def _sells(testimony: Testimony, context: PageContext) -> bool:
    """A price stated for machines is evidence enough, unless a script's may be that of a product merely mentioned."""
    page = testimony.page
    if page.sells or testimony.tags.amount or any(product.is_platform_list for product in testimony.scripts):
        return True
    is_scripted = any(variant.price for product in testimony.scripts for variant in product.variants)
    is_doubtful = context.page_type is PageType.DOUBTFUL or bool(testimony.markup)
    return is_scripted and (not is_doubtful or page.button is not Button.NONE)

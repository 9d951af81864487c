"""All that the witnesses say of one page, and the shape of the judge's answer."""

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from offerscrape.model import Method, PriceEvidence, Role, StockLevel
from offerscrape.model.names import are_related, likeness, words
from offerscrape.witnesses.claims import Button, OfferClaim, PageClaim, ProductClaim, Subject
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.meta_tags import read_meta_tags
from offerscrape.witnesses.page_type import PageType
from offerscrape.witnesses.schemaorg import unsold_product
from offerscrape.witnesses.schemaorg.offers import ItemFacts, OfferReader
from offerscrape.witnesses.scripts import read_scripts
from offerscrape.witnesses.selectors import read_selectors
from offerscrape.witnesses.visible import read_visible


class Testimony(NamedTuple):
    """A witness that was not asked says nothing."""

    markup: list[OfferClaim]
    selectors: OfferClaim | None = None
    product: ItemFacts | None = None
    """What the markup says of the page's product, where it gives it no offer."""
    tags: OfferClaim = OfferClaim(Method.OPENGRAPH)
    scripts: tuple[ProductClaim, ...] = ()
    page: PageClaim = PageClaim()
    is_markup_only: bool = True


class Ruling(NamedTuple):
    offer: OfferClaim
    evidence: PriceEvidence | None
    rule: str
    """Why this is the price, for a person."""


def hear(markup: list[OfferClaim], reader: OfferReader, context: PageContext) -> Testimony:
    """Asks the other witnesses about the product that the page presents."""
    main = [claim for claim in markup if claim.role is Role.MAIN]
    subject = Subject(
        name=main[0].name if main else None,
        codes=frozenset(code for claim in main for code in (claim.sku, claim.parent_sku) if code),
        amounts=frozenset(amount for claim in main for amount in (claim.amount, *claim.alternatives) if amount),
        currency=main[0].currency if main else None,
    )
    selectors = read_selectors(context, subject, is_product=bool(main))
    if not context.options.page_fallback or (context.page_type is PageType.OTHER and not selectors):
        return Testimony(markup, selectors)
    tags = read_meta_tags(context)
    subject = _widened(subject, [(tags.amount, tags.currency)])
    is_complete = main and all(claim.amount and claim.sku and claim.stock is not StockLevel.UNKNOWN for claim in main)
    page = read_visible(context, subject) if is_complete else None
    # Where the page bears out complete markup, a script can add only variants.
    is_settled = page is not None and page.price is not None and page.price.amount in {c.amount for c in main}
    scripts = read_scripts(context, subject, only_lists=is_settled)
    prices = (variant.price for product in scripts for variant in product.variants)
    fuller = _widened(subject, [(price.amount, price.currency) for price in prices if price])
    if page is None or (fuller != subject and not is_settled):
        page = read_visible(context, fuller)
    if not scripts and _sums_up_a_listing(main, page):
        context.passed_over.append("the markup's price range: it spans the products that the page lists")
        return Testimony([claim for claim in markup if claim.role is not Role.MAIN])
    if not main and _is_locked(page, scripts):
        scripts = []
    product = None if main else unsold_product(context, reader, page.name)
    return Testimony(markup, selectors, product, tags, tuple(scripts), page, is_markup_only=False)


def _sums_up_a_listing(main: list[OfferClaim], page: PageClaim) -> bool:
    """For search engines, shops mark a category up as one `Product` whose `AggregateOffer` spans its tiles' prices.

    Such a page has no code, price or button of its own.
    """
    if len(main) != 1 or page.sku:
        return False
    offer = main[0]
    if not (offer.amount and offer.high) or offer.sku or offer.gtin or offer.mpn:
        return False
    tiles = page.tile_prices
    return len(tiles) > 1 and 2 * sum(offer.amount <= amount <= offer.high for amount in tiles) > len(tiles)


def _is_locked(page: PageClaim, scripts: list[ProductClaim]) -> bool:
    """A notice such as "For trade customers only" stands in the product's place, though its data is still printed."""
    shows_nothing = page.price is None and page.button is Button.NONE
    others = (product.name for product in scripts if not are_related(page.name, product.name))
    return shows_nothing and any(likeness(words(page.name), words(name)) < 0.5 for name in others)


def _widened(subject: Subject, prices: list[tuple[Decimal | None, str | None]]) -> Subject:
    currency = subject.currency or next((currency for _, currency in prices if currency), None)
    return replace(subject, amounts=subject.amounts | {amount for amount, _ in prices if amount}, currency=currency)

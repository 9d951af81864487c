"""Runs the readers of a page's other sources, and holds their claims for the judge."""

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from offerscrape.model import Method, PriceEvidence, Role, StockLevel
from offerscrape.model.names import are_related, likeness, words
from offerscrape.witnesses.claims import ButtonState, OfferClaim, PageClaim, ProductClaim, Subject
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.meta_tags import read_meta_tags
from offerscrape.witnesses.page_type import PageType
from offerscrape.witnesses.schemaorg import product_without_offer
from offerscrape.witnesses.schemaorg.offers import ItemFacts, OfferReader
from offerscrape.witnesses.scripts import read_scripts
from offerscrape.witnesses.selectors import read_selectors
from offerscrape.witnesses.visible import read_visible


class AllClaims(NamedTuple):
    """What each source says. A source that was not read keeps its empty default."""

    markup: list[OfferClaim]
    selectors: OfferClaim | None = None
    product: ItemFacts | None = None
    """What the markup says of the page's product, where it gives it no offer."""
    tags: OfferClaim = OfferClaim(Method.OPENGRAPH)
    scripts: tuple[ProductClaim, ...] = ()
    page: PageClaim = PageClaim()
    is_markup_only: bool = True


class Ruling(NamedTuple):
    """The judge's decision on one offer."""

    offer: OfferClaim
    evidence: PriceEvidence | None
    rule: str
    """Why this is the price, for `--explain`."""


def collect_claims(markup: list[OfferClaim], reader: OfferReader, context: PageContext) -> AllClaims:
    """Reads selectors, meta tags, scripts and the visible page, telling each what is known of the product."""
    main = [claim for claim in markup if claim.role is Role.MAIN]
    subject = Subject(
        name=main[0].name if main else None,
        codes=frozenset(code for claim in main for code in (claim.sku, claim.parent_sku) if code),
        amounts=frozenset(amount for claim in main for amount in (claim.amount, *claim.alternatives) if amount),
        currency=main[0].currency if main else None,
    )
    selectors = read_selectors(context, subject, is_product=bool(main))
    if not context.options.page_fallback or (context.page_type is PageType.OTHER and not selectors):
        return AllClaims(markup, selectors)
    tags = read_meta_tags(context)
    subject = _with_prices(subject, [(tags.amount, tags.currency)])
    is_complete = main and all(claim.amount and claim.sku and claim.stock is not StockLevel.UNKNOWN for claim in main)
    page = read_visible(context, subject) if is_complete else None
    # If the markup is complete and the page confirms its price, scripts can only add variants.
    is_settled = page is not None and page.price is not None and page.price.amount in {c.amount for c in main}
    scripts = read_scripts(context, subject, only_lists=is_settled)
    prices = (variant.price for product in scripts for variant in product.variants)
    fuller = _with_prices(subject, [(price.amount, price.currency) for price in prices if price])
    if page is None or (fuller != subject and not is_settled):
        page = read_visible(context, fuller)
    if not scripts and _sums_up_a_listing(main, page):
        context.passed_over.append("the markup's price range: it spans the products that the page lists")
        return AllClaims([claim for claim in markup if claim.role is not Role.MAIN])
    if not main and _is_locked(page, scripts):
        scripts = []
    product = None if main else product_without_offer(context, reader, page.name)
    return AllClaims(markup, selectors, product, tags, tuple(scripts), page, is_markup_only=False)


def _sums_up_a_listing(main: list[OfferClaim], page: PageClaim) -> bool:
    """Whether the markup's one `Product` is a category, with an `AggregateOffer` that spans its tiles' prices.

    Shops do this for search engines. Such a page has no code, price or button of its own.
    """
    if len(main) != 1 or page.sku:
        return False
    offer = main[0]
    if not (offer.amount and offer.high) or offer.sku or offer.gtin or offer.mpn:
        return False
    tiles = page.tile_prices
    return len(tiles) > 1 and 2 * sum(offer.amount <= amount <= offer.high for amount in tiles) > len(tiles)


def _is_locked(page: PageClaim, scripts: list[ProductClaim]) -> bool:
    """Whether a notice such as "For trade customers only" replaces the product, whose scripts are still printed."""
    shows_nothing = page.price is None and page.button is ButtonState.NONE
    others = (product.name for product in scripts if not are_related(page.name, product.name))
    return shows_nothing and any(likeness(words(page.name), words(name)) < 0.5 for name in others)


def _with_prices(subject: Subject, prices: list[tuple[Decimal | None, str | None]]) -> Subject:
    currency = subject.currency or next((currency for _, currency in prices if currency), None)
    return replace(subject, amounts=subject.amounts | {amount for amount, _ in prices if amount}, currency=currency)

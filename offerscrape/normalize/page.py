"""A parsed page's records, in four steps.

1. `read_markup` reads the schema.org offers.
2. `collect_claims` reads the other sources: selectors, meta tags, scripts and the visible page.
3. `judge` compares them, and decides each offer's price, stock and codes.
4. `to_records` gives the offers their ids.
"""

from datetime import UTC, datetime

from offerscrape.markup import Document
from offerscrape.model import PageResult, ReadingOptions, Role
from offerscrape.model.fields import URL_LIMIT
from offerscrape.model.limits import LIMIT_CODES
from offerscrape.model.promotion import promotion_of_offer, promotion_of_order
from offerscrape.model.shipping.delivery import apply_policies
from offerscrape.model.terms import SHOP_RETURNS, SHOP_SHIPPING
from offerscrape.witnesses.choices import read_choice
from offerscrape.witnesses.claims import OfferClaim
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.schemaorg import read_markup
from offerscrape.witnesses.schemaorg.offers import OfferReader

from .explain import explanation
from .feeds import read_feed
from .judge import AllClaims, Ruling, collect_claims, judge
from .orders import impersonal_line, read_orders
from .promotions import read_promotions
from .records import to_records

_DEFAULT_OPTIONS = ReadingOptions()


def normalize_page(document: Document, options: ReadingOptions | None = None) -> PageResult:
    return _read(PageContext(document, options or _DEFAULT_OPTIONS, datetime.now(UTC)))[0]


def explain_page(document: Document, options: ReadingOptions | None = None) -> tuple[PageResult, list[str]]:
    """The records, and lines that tell a person how they came about."""
    context = PageContext(document, options or _DEFAULT_OPTIONS, datetime.now(UTC))
    result, claims, rulings = _read(context)
    return result, explanation(result, claims, rulings, context)


def _read(context: PageContext) -> tuple[PageResult, AllClaims, list[Ruling]]:
    document = context.document
    if (result := read_promotions(context)) is not None:
        claims, rulings = AllClaims([]), list[Ruling]()
    else:
        result, claims, rulings = _read_offers(context)
    if not context.options.personal_data and _may_be_personal(document, result):
        document.findings.drop_raw_values()
    result.findings = document.findings.to_list()
    return result, claims, rulings


def _read_offers(context: PageContext) -> tuple[PageResult, AllClaims, list[Ruling]]:
    document, reader = context.document, OfferReader(context)
    feed, owners = read_feed(context)
    markup = read_markup(context, reader, owners if feed else None)
    orders = read_orders(markup, reader, context)
    if orders and not context.options.personal_data:
        markup = [impersonal_line(claim) if claim.role is Role.ORDERED else claim for claim in markup]
    if context.findings.has(*LIMIT_CODES) and not orders and all(claim.role is not Role.MAIN for claim in markup):
        document.refused = True  # its offer may be in the part that was too deep to read
    is_shop_page = document.tree is not None and not (orders or document.is_mail or document.refused)
    claims = collect_claims(markup, reader, context) if is_shop_page else AllClaims(markup)
    rulings = judge(claims, context)
    offers = to_records(rulings, context)
    live = [offer for offer in offers if offer.role is not Role.ORDERED]
    policies = reader.terms.policies.for_other_pages()
    if shop_wide := {policy.key: policy for policy in policies if policy.key in {SHOP_SHIPPING, SHOP_RETURNS}}:
        for offer in live:
            apply_policies(offer, shop_wide.get, inherited=False)
    promotions = [*(promotion_of_offer(offer, context.site) for offer in live), *map(promotion_of_order, orders)]
    result = PageResult(
        url=document.url,
        offers=offers,
        orders=orders,
        promotions=list(filter(None, promotions)),
        policies=policies,
        feed=feed,
    )
    if is_shop_page:
        _note_choice(result, [ruling.offer for ruling in rulings], claims, context)
    return result, claims, rulings


def _note_choice(result: PageResult, offers: list[OfferClaim], claims: AllClaims, context: PageContext) -> None:
    """Notes the preselected variant. This follows `to_records`, as ids must not depend on what a page preselects."""
    choice = read_choice(context, [claim for claim in offers if claim.role is Role.MAIN], claims.page.selected)
    result.chosen_options, result.variant_pages = choice.options, list(choice.siblings)
    if choice.url and len(choice.url) <= URL_LIMIT:
        result.offers[0].url = choice.url


def _may_be_personal(document: Document, result: PageResult) -> bool:
    """Whether findings must not quote the page. JSON too broken to read may still be an order."""
    return bool(result.orders or result.lists_promotions or document.is_mail or document.graph.has_broken_order)

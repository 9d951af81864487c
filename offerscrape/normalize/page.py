"""A document's records, step by step."""

from datetime import UTC, datetime
from itertools import islice
from urllib.parse import parse_qsl, urlsplit

from offerscrape.markup import Document, Node
from offerscrape.model import Method, PageResult, ReadingOptions, Role
from offerscrape.model.addresses import address_key
from offerscrape.model.delivery import apply_policies
from offerscrape.model.limits import LIMIT_CODES, OFFERS_PER_PAGE
from offerscrape.model.promotion import promotion_of_offer, promotion_of_order
from offerscrape.model.terms import SHOP_RETURNS, SHOP_SHIPPING
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.schemaorg.blocks import find_blocks
from offerscrape.witnesses.schemaorg.events import pass_on_to_sessions
from offerscrape.witnesses.schemaorg.merging import merge_drafts
from offerscrape.witnesses.schemaorg.offers import Draft, DraftReader
from offerscrape.witnesses.schemaorg.roles import assign_roles
from offerscrape.witnesses.schemaorg.variants import grouped, label_variants
from offerscrape.witnesses.selectors import apply_selectors

from .explain import explanation
from .fallback import Fallback, check_tile_scale, note_parent_code
from .feeds import read_feed
from .orders import read_orders
from .promotions import read_promotions
from .records import to_records

_DEFAULT_OPTIONS = ReadingOptions()


def normalize_page(document: Document, options: ReadingOptions | None = None) -> PageResult:
    return _read(document, options)[0]


def explain_page(document: Document, options: ReadingOptions | None = None) -> tuple[PageResult, list[str]]:
    """The records, and lines that tell a person how they came about."""
    result, drafts, context = _read(document, options)
    return result, explanation(result, drafts, context)


def _read(document: Document, options: ReadingOptions | None) -> tuple[PageResult, list[Draft], PageContext]:
    context = PageContext(document, options or _DEFAULT_OPTIONS, datetime.now(UTC))
    listed = read_promotions(context)
    drafts: list[Draft] = []
    if listed is not None:
        result = PageResult(url=document.url, promotions=listed, lists_promotions=True)
    else:
        result, drafts = _read_markup(context)
    if not context.options.personal_data and _may_be_personal(document, result):
        document.findings.drop_raw_values()
    result.findings = document.findings.to_list()
    return result, drafts, context


def _read_markup(context: PageContext) -> tuple[PageResult, list[Draft]]:
    reader = DraftReader(context)
    feed, owners = read_feed(context)
    drafts = _read_drafts(reader, context, owners if feed else None)
    orders = read_orders(drafts, reader, context)
    if context.findings.has(*LIMIT_CODES) and not orders and all(draft.role is not Role.MAIN for draft in drafts):
        context.document.refused = True  # its offer may be in the part that was too deep to read
    if not orders and not context.document.is_mail and not context.document.refused:
        _look_beyond_markup(drafts, reader, context)
    _drop_placeholders(drafts, context)
    offers = to_records(drafts, context)
    live = [offer for offer in offers if offer.role is not Role.ORDERED]
    policies = reader.terms.policies.for_other_pages()
    if shop_wide := {policy.key: policy for policy in policies if policy.key in {SHOP_SHIPPING, SHOP_RETURNS}}:
        for offer in live:
            apply_policies(offer, shop_wide.get, inherited=False)
    promotions = [*(promotion_of_offer(offer, context.site) for offer in live), *map(promotion_of_order, orders)]
    result = PageResult(
        url=context.document.url,
        offers=offers,
        orders=orders,
        promotions=list(filter(None, promotions)),
        policies=policies,
        feed=feed,
    )
    return result, drafts


def _may_be_personal(document: Document, result: PageResult) -> bool:
    """A finding quotes the page, and a block too broken to read may be an order all the same."""
    return bool(result.orders or result.lists_promotions or document.is_mail or document.graph.has_broken_order)


def _read_drafts(reader: DraftReader, context: PageContext, feed_items: dict[Node, str] | None) -> list[Draft]:
    """One draft for each offer in the markup, the presented one first."""
    blocks = list(islice(pass_on_to_sessions(find_blocks(context.document.graph)), OFFERS_PER_PAGE + 1))
    if len(blocks) > OFFERS_PER_PAGE:
        context.findings.add("too_many_offers", f"the page has more offers than the limit of {OFFERS_PER_PAGE}")
        context.document.refused = True
        return []
    drafts = [draft for block in blocks for draft in reader.drafts(block)]
    if feed_items is not None:
        for draft in drafts:
            draft.feed_item = feed_items.get(draft.family) if draft.family else None
        drafts = [draft for draft in drafts if draft.feed_item]  # the others are an item's earlier state
    families = grouped(drafts, lambda draft: draft.family)
    for family in families.values():
        label_variants(family, reader)
    if feed_items is not None:  # each item stands by itself, like a page of its own
        return [row for family in families.values() for row in merge_drafts(family, context)]
    assign_roles({node: family for node, family in families.items() if node}, reader, context)
    return _presented_first(merge_drafts(drafts, context), context)


def _look_beyond_markup(drafts: list[Draft], reader: DraftReader, context: PageContext) -> None:
    if context.document.tree is not None:
        if context.options.selectors != _DEFAULT_OPTIONS.selectors:
            apply_selectors(drafts, context)
        if context.options.page_fallback:
            _fall_back(drafts, reader, context)


def _drop_placeholders(drafts: list[Draft], context: PageContext) -> None:
    for draft in drafts:
        if draft.amount == 0 and not draft.feed_item and not draft.can_be_bought:
            context.findings.add(
                "price_placeholder", "zero on an item that cannot be bought is no price", draft.price_text
            )
            draft.amount = None


def _fall_back(drafts: list[Draft], reader: DraftReader, context: PageContext) -> None:
    main = [draft for draft in drafts if draft.role is Role.MAIN]
    fallback = Fallback(context, reader, main[0].name if main else None)
    for draft in drafts:
        check_tile_scale(draft, context)
    note_parent_code(main, context)
    if len(main) == 1:
        fallback.complete(main[0])
    elif main and main[0].method is not Method.SELECTOR:
        fallback.check_prices(main)
    elif not main:
        drafts[:0] = filter(None, [fallback.stand_in(has_tiles=bool(drafts))])


def _presented_first(drafts: list[Draft], context: PageContext) -> list[Draft]:
    """The variant that the address selects, else the first main offer that can be bought; then the other main ones."""
    main = [draft for draft in drafts if draft.role is Role.MAIN]
    if len(main) > 1:
        first = _selected(main, context.document.url) or min(main, key=lambda draft: not draft.can_be_bought)
        main.sort(key=lambda draft: draft is not first)
    return main + [draft for draft in drafts if draft.role is not Role.MAIN]


def _selected(main: list[Draft], url: str) -> Draft | None:
    asked = set(parse_qsl(urlsplit(url).query))
    named = {value for name, value in asked if name not in {"page", "p", "qty", "quantity"}} | set(
        urlsplit(url).path.removesuffix(".html").split("/")
    )
    tests = (
        lambda draft: draft.url and address_key(draft.url) == address_key(url),
        lambda draft: asked and draft.url and "?" in draft.url and set(parse_qsl(urlsplit(draft.url).query)) <= asked,
        lambda draft: asked and draft.url and asked <= set(parse_qsl(urlsplit(draft.url).query)),
        lambda draft: draft.sku in named,
    )
    for test in tests:
        fitting = [draft for draft in main if test(draft)]  # type: ignore[no-untyped-call]
        if 0 < len(fitting) < len(main):
            return min(fitting, key=lambda draft: not draft.can_be_bought)
    return None

"""A document's records, step by step."""

from datetime import UTC, datetime
from urllib.parse import parse_qsl, urlsplit

from offerscrape.markup import Document
from offerscrape.model import Method, PageResult, ReadingOptions, Role
from offerscrape.model.addresses import address_key
from offerscrape.model.limits import OFFERS_PER_PAGE

from .blocks import find_blocks
from .drafts import Draft, DraftReader
from .explain import explanation
from .fallback import Fallback, check_tile_scale, note_parent_code
from .merging import merge_drafts
from .reading import Reading
from .records import to_records
from .roles import assign_roles
from .selectors import apply_selectors
from .variants import grouped, label_variants

_DEFAULT_OPTIONS = ReadingOptions()


def normalize_page(document: Document, options: ReadingOptions | None = None) -> PageResult:
    return _read(document, options)[0]


def explain_page(document: Document, options: ReadingOptions | None = None) -> tuple[PageResult, list[str]]:
    """The records, and lines that tell a person how they came about."""
    result, drafts, reading = _read(document, options)
    return result, explanation(result, drafts, reading)


def _read(document: Document, options: ReadingOptions | None) -> tuple[PageResult, list[Draft], Reading]:
    reading = Reading(document, options or _DEFAULT_OPTIONS, datetime.now(UTC))
    drafts = read_drafts(reading)
    offers = to_records(drafts, reading)
    return PageResult(url=document.url, offers=offers, findings=document.findings.to_list()), drafts, reading


def read_drafts(reading: Reading) -> list[Draft]:
    """One draft for each offer on the page, the presented one first."""
    blocks = find_blocks(reading.document.graph)
    if len(blocks) > OFFERS_PER_PAGE:
        reading.findings.add("too_many_offers", f"the page has {len(blocks)} offers; the limit is {OFFERS_PER_PAGE}")
        reading.document.refused = True
        return []
    reader = DraftReader(reading)
    drafts = [draft for block in blocks for draft in reader.drafts(block)]
    families = grouped(drafts, lambda draft: draft.family)
    for family in families.values():
        label_variants(family, reader)
    assign_roles({node: family for node, family in families.items() if node}, reader, reading)
    drafts = _presented_first(merge_drafts(drafts, reading), reading)
    if reading.document.tree is not None:
        if reading.options.selectors != _DEFAULT_OPTIONS.selectors:
            apply_selectors(drafts, reading)
        if reading.options.page_fallback:
            _fall_back(drafts, reader, reading)
    for draft in drafts:
        if draft.amount == 0 and not draft.can_be_bought:
            reading.findings.add(
                "price_placeholder", "zero on an item that cannot be bought is no price", draft.price_text
            )
            draft.amount = None
    return drafts


def _fall_back(drafts: list[Draft], reader: DraftReader, reading: Reading) -> None:
    main = [draft for draft in drafts if draft.role is Role.MAIN]
    fallback = Fallback(reading, reader, main[0].name if main else None)
    for draft in drafts:
        check_tile_scale(draft, reading)
    note_parent_code(main, reading)
    if len(main) == 1:
        fallback.complete(main[0])
    elif main and main[0].method is not Method.SELECTOR:
        fallback.check_prices(main)
    elif not main and not any(draft.role is Role.ORDERED for draft in drafts):
        drafts[:0] = filter(None, [fallback.stand_in(has_tiles=bool(drafts))])


def _presented_first(drafts: list[Draft], reading: Reading) -> list[Draft]:
    """The variant that the address selects, else the first main offer that can be bought; then the other main ones."""
    main = [draft for draft in drafts if draft.role is Role.MAIN]
    if len(main) > 1:
        first = _selected(main, reading.document.url) or min(main, key=lambda draft: not draft.can_be_bought)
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

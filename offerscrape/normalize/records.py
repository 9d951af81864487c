"""Drafts into online-offer records, with their ids."""

from decimal import Decimal
from urllib.parse import urlsplit

from offerscrape.model import Method, OfferStatus, OnlineOffer, Price, Role, StockLevel, ids
from offerscrape.model.addresses import address_key, same_page, site_of, without_variant
from offerscrape.model.delivery import derive_delivery
from offerscrape.model.fields import URL_LIMIT
from offerscrape.model.names import are_related
from offerscrape.values.money import in_minor_units
from offerscrape.values.stock import SCHEMA_TERMS
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.schemaorg.offers import Draft
from offerscrape.witnesses.schemaorg.variants import grouped

_BEYOND_MARKUP = frozenset({Method.SELECTOR, Method.OPENGRAPH, Method.PAGE})


def to_records(drafts: list[Draft], context: PageContext) -> list[OnlineOffer]:
    shared = _codes_on_unrelated_products(drafts, context)
    home = _home_address(context)
    is_at_home = home == context.document.url
    taken: set[str] = set()
    records = []
    for draft in drafts:
        if draft.role is Role.MAIN and not draft.feed_item and _is_only_the_shop(draft.url, home):
            context.findings.add("url_generic", "the offer's address is the shop's home page", draft.url)
            draft.url = None
        url = draft.url or (draft.feed_item and home.partition("?")[0]) or home
        store = ids.store_id(context.site, draft.currency)
        if (
            draft.role is Role.LISTED
            and not draft.sku
            and not draft.variant
            and (url == home or context.is_this_page(url))
        ):
            draft.variant = draft.name or ""  # tiles without an address of their own have only their names
        product = _product_id(draft, url if is_at_home else _by_way_of(home, url, context), context.site, shared)
        label, count = draft.variant or draft.name or "", 0
        while (offer_id := ids.offer_id(product, store, draft.sku or "")) in taken:
            draft.variant = f"{label} #{len(taken) + count}".strip() if count or not label else label
            product, count = ids.product_id_by_address(without_variant(url), draft.variant), count + 1
        taken.add(offer_id)
        records.append(_record(draft, (offer_id, product, store), url, context))
    return records


def _home_address(context: PageContext) -> str:
    """The page's canonical link, where that is plainly this page by a shorter way; else where it was fetched.

    Careless templates give every page the home page, or `/product.php` without its query, as canonical.
    """
    url, canonical = context.document.url, context.document.links.get("canonical")
    if canonical is None or site_of(canonical) != context.site or "/" not in address_key(canonical):
        return url
    last_part = address_key(canonical).rpartition("/")[2]
    return canonical if address_key(without_variant(url)).endswith(f"/{last_part}") else url


def _is_only_the_shop(url: str | None, page: str) -> bool:
    return url is not None and address_key(url) == site_of(page) and urlsplit(page).path != "/"


def _by_way_of(home: str, url: str, context: PageContext) -> str:
    """An offer that names the address it was fetched at is the same offer at the page's canonical one."""
    if not same_page(url, context.document.url):
        return url
    page = without_variant(home)
    return page if url == without_variant(url) else f"{page.partition('?')[0]}?{url.partition('?')[2]}"


def _codes_on_unrelated_products(drafts: list[Draft], context: PageContext) -> set[str]:
    shared: set[str] = set()
    live = [draft for draft in drafts if draft.role is not Role.ORDERED]
    for name in ("sku", "gtin", "mpn") if len(live) > 1 else ():
        for code, holders in grouped(live, lambda draft: getattr(draft, name)).items():  # noqa: B023
            if code and any(_are_unrelated(holders[0], holder) for holder in holders[1:]):
                context.findings.add("code_shared", f"one {name.upper()} stands on unrelated products", code)
                shared.add(code)
    return shared


def _are_unrelated(one: Draft, other: Draft) -> bool:
    return one.family is not other.family and not are_related(one.name, other.name)


def _product_id(draft: Draft, url: str, site: str, shared: set[str]) -> str:
    if draft.gtin and draft.gtin not in shared:
        return ids.product_id_by_gtin(draft.gtin)
    if draft.brand and draft.mpn and draft.mpn not in shared and not draft.variant:
        return ids.product_id_by_mpn(draft.brand, draft.mpn)
    if draft.sku and draft.sku not in shared and not draft.variant:
        return ids.product_id_by_sku(site, draft.sku)
    if draft.feed_item:  # all of a feed's sessions may share one address
        return ids.product_id_by_address(f"feed://{draft.feed_item}", draft.variant)
    return ids.product_id_by_address(without_variant(url) if draft.variant else url, draft.variant)


def _status(draft: Draft) -> OfferStatus:
    if draft.discontinued:
        return OfferStatus.DISCONTINUED
    if draft.stock is StockLevel.OUT_OF_STOCK:
        return OfferStatus.OUT_OF_STOCK
    return OfferStatus.SEASONAL if draft.out_of_season else OfferStatus.ACTIVE


def _name(draft: Draft) -> str | None:
    """The item's name, with the offer's own where that says which variant it is."""
    name, own = draft.name, draft.offer_name
    if (
        not name
        or not own
        or not (draft.variant or draft.parent_sku or draft.feed_item)
        or own.casefold() in name.casefold()
    ):
        return name
    return own if name.casefold() in own.casefold() else f"{name} - {own}"


def _record(draft: Draft, identity: tuple[str, str, str], url: str, context: PageContext) -> OnlineOffer:
    def money(amount: Decimal | None) -> Decimal | None:
        return None if amount is None else in_minor_units(amount, draft.currency)

    def above_price(amount: Decimal | None) -> Decimal | None:
        return money(amount) if amount and (draft.amount is None or amount > draft.amount) else None

    if len(url) > URL_LIMIT:
        context.findings.add(
            "value_too_long", f"the address is longer than {URL_LIMIT} characters and was left out", url
        )
        url = ""
    if draft.amount is not None and draft.amount > 0 and draft.currency is None:
        context.findings.add("currency_missing", "nothing says which currency the price is in")
    for option in draft.options:
        option.price_amount = money(option.price_amount)
    record = OnlineOffer(
        id=identity[0],
        product_id=identity[1],
        online_store_id=identity[2],
        metadata={
            f"{name}_from": str(draft.origins[name])
            for name in ("sku", "stock")
            if draft.origins.get(name) in _BEYOND_MARKUP
        },
        sku=draft.sku or "",
        url=url,
        price=Price(amount=money(draft.amount), currency=draft.currency),
        status=_status(draft),
        stock_level=draft.stock,
        min_order_quantity=draft.least,
        name=_name(draft),
        brand=draft.brand,
        mpn=draft.mpn,
        gtin=draft.gtin,
        image=draft.image,
        category=draft.category,
        condition=draft.condition,
        seller=draft.seller,
        parent_sku=draft.parent_sku or "",
        variant=draft.variant,
        regular_price=above_price(draft.regular),
        price_high=above_price(draft.high),
        role=draft.role,
        method=draft.method,
        page_url=context.document.url,
        options=draft.options,
        raw=draft.raw,
        language=draft.terms.names[0].language if draft.terms and draft.terms.names else context.page_language,
        availability=draft.availability or SCHEMA_TERMS.get(draft.stock),
        feed_item=draft.feed_item,
        terms=draft.terms,
    )
    if draft.terms is not None:
        derive_delivery(record)
    return record

"""Turns the judge's rulings into `OnlineOffer` records, and gives them their ids."""

from decimal import Decimal
from urllib.parse import urlsplit

from offerscrape.model import Method, OfferStatus, OnlineOffer, Price, PriceEvidence, Role, StockLevel, ids
from offerscrape.model.fields import NAME_LIMIT, URL_LIMIT
from offerscrape.model.names import are_related, words
from offerscrape.model.shipping.delivery import derive_delivery
from offerscrape.model.web.addresses import address_key, same_page, site_of, without_variant
from offerscrape.values.money import in_minor_units
from offerscrape.values.stock import SCHEMA_TERMS
from offerscrape.witnesses.claims import OfferClaim, grouped
from offerscrape.witnesses.context import PageContext

from .judge import Ruling

_BEYOND_MARKUP = frozenset({Method.SELECTOR, Method.SCRIPT, Method.OPENGRAPH, Method.PAGE})


def to_records(rulings: list[Ruling], context: PageContext) -> list[OnlineOffer]:
    shared = _codes_on_unrelated_products([ruling.offer for ruling in rulings], context)
    home = context.canonical_address
    is_at_home = home == context.document.url
    taken: set[str] = set()
    records = []
    for ruling in rulings:
        claim, url = _with_address(ruling.offer, context)
        store = ids.store_id(context.site, claim.currency)
        product = _product_id(claim, url if is_at_home else _at_canonical(home, url, context), context.site, shared)
        label, count = claim.variant or claim.name or "", 0
        while (offer_id := ids.offer_id(product, store, claim.sku or "")) in taken:
            claim = claim._replace(variant=f"{label} #{len(taken) + count}".strip() if count or not label else label)
            product, count = ids.product_id_by_address(without_variant(url), claim.variant), count + 1
        taken.add(offer_id)
        records.append(_record(claim, ruling.evidence, (offer_id, product, store), url, context))
    return records


def _with_address(claim: OfferClaim, context: PageContext) -> tuple[OfferClaim, str]:
    """The claim and its address, which is the page's if it has none of its own."""
    url, home = claim.url, context.canonical_address
    if claim.role is Role.MAIN and not claim.feed_item and _is_home_page(url, home):
        context.findings.add("url_generic", "the offer's address is the shop's home page", url)
        url = None
    url = url or (claim.feed_item and home.partition("?")[0]) or home
    if claim.role is Role.LISTED and not claim.sku and not claim.variant and (url == home or context.is_this_page(url)):
        claim = claim._replace(variant=claim.name or "")  # tiles without an address of their own have only their names
    return claim, url


def _is_home_page(url: str | None, page: str) -> bool:
    return url is not None and address_key(url) == site_of(page) and urlsplit(page).path != "/"


def _at_canonical(home: str, url: str, context: PageContext) -> str:
    """Moves an offer's address from the fetched page to the canonical one, so that both give the same id."""
    if not same_page(url, context.document.url):
        return url
    page = without_variant(home)
    return page if url == without_variant(url) else f"{page.partition('?')[0]}?{url.partition('?')[2]}"


def _codes_on_unrelated_products(claims: list[OfferClaim], context: PageContext) -> set[str]:
    shared: set[str] = set()
    live = [claim for claim in claims if claim.role is not Role.ORDERED]
    for name in ("sku", "gtin", "mpn") if len(live) > 1 else ():
        for code, holders in grouped(live, lambda claim: getattr(claim, name)).items():  # noqa: B023
            if code and any(_are_unrelated(holders[0], holder) for holder in holders[1:]):
                context.findings.add("code_shared", f"one {name.upper()} stands on unrelated products", code)
                shared.add(code)
    return shared


def _are_unrelated(one: OfferClaim, other: OfferClaim) -> bool:
    return one.family is not other.family and not are_related(one.name, other.name)


def _product_id(claim: OfferClaim, url: str, site: str, shared: set[str]) -> str:
    if claim.gtin and claim.gtin not in shared:
        return ids.product_id_by_gtin(claim.gtin)
    if claim.brand and claim.mpn and claim.mpn not in shared and not claim.variant:
        return ids.product_id_by_mpn(claim.brand, claim.mpn)
    if claim.sku and claim.sku not in shared and not claim.variant:
        return ids.product_id_by_sku(site, claim.sku)
    if claim.feed_item:  # all of a feed's sessions may share one address
        return ids.product_id_by_address(f"feed://{claim.feed_item}", claim.variant)
    return ids.product_id_by_address(without_variant(url) if claim.variant else url, claim.variant)


def _status(claim: OfferClaim) -> OfferStatus:
    if claim.discontinued:
        return OfferStatus.DISCONTINUED
    if claim.stock is StockLevel.OUT_OF_STOCK:
        return OfferStatus.OUT_OF_STOCK
    return OfferStatus.SEASONAL if claim.out_of_season else OfferStatus.ACTIVE


def _name(claim: OfferClaim) -> str | None:
    """The item's name, with the offer's own where that says which variant it is."""
    is_variant = claim.variant or claim.parent_sku or claim.feed_item or "offer_name" in claim.origins
    name, own = claim.name, claim.offer_name
    if not name or not own or not is_variant or _contains(name, own):
        return name
    return own if _contains(own, name) else f"{name} - {own}"


def _contains(text: str, part: str) -> bool:
    """Whether `part` is in `text`. Short parts and numbers must be whole words: "5 kg" is not in "25 kg"."""
    is_plain = len(part) > 3 and not (part[0].isdigit() or part[-1].isdigit())
    return part.casefold() in text.casefold() and (is_plain or words(part) <= words(text))


def _record(
    claim: OfferClaim, evidence: PriceEvidence | None, identity: tuple[str, str, str], url: str, context: PageContext
) -> OnlineOffer:
    def money(amount: Decimal | None) -> Decimal | None:
        return None if amount is None else in_minor_units(amount, claim.currency)

    def above_price(amount: Decimal | None) -> Decimal | None:
        return money(amount) if amount and (claim.amount is None or amount > claim.amount) else None

    def bounded(name: str | None) -> str | None:
        if name is None or len(name) <= NAME_LIMIT:
            return name
        context.findings.add("value_too_long", f"a name is longer than {NAME_LIMIT} characters and was cut", name)
        return f"{name[: NAME_LIMIT - 1]}…"

    if len(url) > URL_LIMIT:
        context.findings.add(
            "value_too_long", f"the address is longer than {URL_LIMIT} characters and was left out", url
        )
        url = ""
    if claim.amount is not None and claim.amount > 0 and claim.currency is None:
        context.findings.add("currency_missing", "nothing says which currency the price is in")
    record = OnlineOffer(
        id=identity[0],
        product_id=identity[1],
        online_store_id=identity[2],
        metadata={
            f"{name}_from": str(claim.origins[name])
            for name in ("sku", "stock")
            if claim.origins.get(name) in _BEYOND_MARKUP
        },
        sku=claim.sku or "",
        url=url,
        price=Price(amount=money(claim.amount), currency=claim.currency),
        status=_status(claim),
        stock_level=claim.stock,
        min_order_quantity=claim.min_quantity,
        name=bounded(_name(claim)),
        brand=bounded(claim.brand),
        mpn=claim.mpn,
        gtin=claim.gtin,
        image=claim.image,
        category=bounded(claim.category),
        condition=claim.condition,
        seller=bounded(claim.seller),
        parent_sku=claim.parent_sku or "",
        variant=bounded(claim.variant) or "",
        regular_price=above_price(claim.regular),
        price_high=above_price(claim.high),
        pack_amount=claim.pack_size.amount if claim.pack_size else None,
        unit=claim.pack_size.unit if claim.pack_size else None,
        role=claim.role,
        method=claim.origin("amount"),
        price_evidence=evidence,
        markup_amount=money(claim.markup_amount),
        markup_method=claim.markup_method,
        page_url=context.document.url,
        options=[option.model_copy(update={"price_amount": money(option.price_amount)}) for option in claim.options],
        raw=claim.raw,
        language=claim.terms.names[0].language if claim.terms and claim.terms.names else context.page_language,
        availability=claim.availability or SCHEMA_TERMS.get(claim.stock),
        feed_item=claim.feed_item,
        terms=claim.terms,
    )
    if claim.terms is not None:
        derive_delivery(record)
    return record

"""Joins the variants in the markup with those in the platform's list, and puts the one that the page shows first."""

from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from offerscrape.model import Method
from offerscrape.model.names import fold, words
from offerscrape.model.shipping.measures import MEASURES
from offerscrape.model.web.addresses import address_key, same_page, without_variant
from offerscrape.witnesses.claims import OfferClaim, ProductClaim, VariantClaim, grouped
from offerscrape.witnesses.context import PageContext

from .collect import AllClaims

_NOT_VARIANT_PARAMETERS = frozenset({"page", "p", "qty", "quantity"})


class Variant(NamedTuple):
    offer: OfferClaim
    """The markup's offer. If the markup lacks this variant, the product's shared fields without a price."""
    listed: VariantClaim | None = None
    """Its entry in the platform's list of variants."""
    scripted: tuple[VariantClaim, ...] = ()
    """What any script says of it, `listed` first."""
    summary: OfferClaim | None = None
    """The markup's one offer for the whole product, where the list took its place."""
    is_shown: bool = True
    """Whether the buy box shows this variant, so that the visible price and stock apply to it."""
    is_alone: bool = True

    @property
    def amounts(self) -> set[Decimal]:
        listed = self.listed.price.amount if self.listed and self.listed.price else None
        return {amount for amount in (self.offer.amount, listed) if amount}

    @property
    def scripted_amounts(self) -> list[Decimal]:
        return [entry.price.amount for entry in self.scripted if entry.price]

    @property
    def has_former_price(self) -> bool:
        return bool(self.offer.regular) or any(entry.former for entry in self.scripted)

    @property
    def can_be_bought(self) -> bool:
        return self.offer.can_be_bought and not (self.listed and self.listed.stock == "out_of_stock")


def join_variants(main: list[OfferClaim], claims: AllClaims, context: PageContext) -> list[Variant]:
    if not main:
        return []
    scripts = claims.scripts
    listing = next((product for product in scripts if product.is_platform_list and product.variants), None)
    if listing is None and main[0].block is None:  # with no markup, any list is better than none
        listing = next((product for product in scripts[:1] if len(product.variants) > 1), None)
    if listing and _is_listed_by_markup(main, listing.variants):
        listing = None
    variants = _joined(main, listing, context) if listing else list(map(Variant, main))
    variants = _with_scripts(variants, [product for product in scripts if product is not listing])
    return _presented_first(variants, claims, context) if len(variants) > 1 else variants


def _is_listed_by_markup(offers: list[OfferClaim], entries: tuple[VariantClaim, ...]) -> bool:
    """Whether the markup lists variants by SKU and none can be paired with the list. Joining would double them."""
    is_coded = len({offer.sku for offer in offers} - {None}) > 1 and not any(entry.sku for entry in entries)
    return is_coded and not _pairs(offers, entries)


def _pairs_in_order(offers: list[OfferClaim], entries: tuple[VariantClaim, ...]) -> dict[int, int]:
    """Pairs by position, if both lists have the same prices in the same order."""
    is_same = [offer.amount for offer in offers] == [entry.price and entry.price.amount for entry in entries]
    return {at: at for at in range(len(offers))} if is_same else {}


def _values_in(url: str | None) -> list[str]:
    return (
        [value for name, value in parse_qsl(urlsplit(url).query) if name not in _NOT_VARIANT_PARAMETERS] if url else []
    )


def _choice(entry: VariantClaim) -> str:
    return " / ".join(value for _, value in entry.options)


def _pairs(offers: list[OfferClaim], entries: tuple[VariantClaim, ...]) -> dict[int, int]:
    """Maps each entry's index to its offer's. Keys are tried in order, each only where it is unique on both sides."""
    ids = {entry.id for entry in entries} - {None}
    keys: tuple[tuple[Callable[[OfferClaim], Hashable], Callable[[VariantClaim], Hashable]], ...] = (
        (lambda offer: next((value for value in _values_in(offer.url) if value in ids), None), lambda entry: entry.id),
        (lambda offer: offer.sku, lambda entry: entry.sku),
        (lambda offer: offer.gtin, lambda entry: entry.gtin),
        (lambda offer: offer.sku, lambda entry: entry.id),
        (lambda offer: frozenset(_values_in(offer.url)), lambda entry: frozenset(_values_in(f"?{entry.query}"))),
        (lambda offer: words(offer.offer_name or offer.attributes), lambda entry: words(_choice(entry))),
    )
    pairs: dict[int, int] = {}
    for of_offer, of_entry in keys:
        if len(pairs) == min(len(offers), len(entries)):
            break
        taken = set(pairs.values())
        ours = _unique((of_offer(offer), at) for at, offer in enumerate(offers) if at not in taken)
        theirs = _unique((of_entry(entry), at) for at, entry in enumerate(entries) if at not in pairs)
        pairs |= {theirs[key]: ours[key] for key in ours.keys() & theirs.keys()}
    return pairs


def _unique(keyed: Iterable[tuple[Hashable, int]]) -> dict[Hashable, int]:
    return {key: same[0][1] for key, same in grouped(keyed, lambda pair: pair[0]).items() if key and len(same) == 1}


def _joined(main: list[OfferClaim], listing: ProductClaim, context: PageContext) -> list[Variant]:
    entries = listing.variants
    currency = next((entry.price.currency for entry in entries if entry.price and entry.price.currency), None)
    currency = currency if currency in {offer.currency for offer in main} else main[0].currency
    offers = [offer for offer in main if offer.currency == currency]
    is_range = len(offers) == 1 and (offers[0].high or 0) > (offers[0].amount or 0)
    pairs = {0: 0} if len(offers) == len(entries) == 1 else {} if is_range else _pairs(offers, entries)
    summary = offers[0] if len(offers) == 1 and not pairs else None
    skus = grouped(entries, lambda entry: entry.sku)
    parent = listing.sku or offers[0].parent_sku or (summary.sku if summary else None)
    product = _shared_fields(offers[0], listing)
    variants = []
    for at, entry in enumerate(entries):
        offer = offers[pairs[at]] if at in pairs else product._replace(raw=entry.raw)
        has_unique_sku = len(entries) == 1 or bool(entry.sku and len(skus[entry.sku]) == 1)
        offer = _with_codes(offer, entry, parent, has_unique_sku=has_unique_sku)
        if len(entries) > 1:
            offer = _with_choice(offer, entry, context)
        variants.append(Variant(offer, entry, (entry,), summary))
    # An offer with a SKU that the list lacks is a variant too; one without is the list's own again.
    known = {code for entry in entries for code in (entry.sku, entry.id)} | {None, parent}
    taken = set(pairs.values())
    unlisted = [offer for at, offer in enumerate(offers) if at not in taken and offer is not summary]
    variants += [Variant(offer) for offer in unlisted if offer.sku not in known]
    return variants + [Variant(offer) for offer in main if offer.currency != currency]


def _shared_fields(offer: OfferClaim, listing: ProductClaim) -> OfferClaim:
    """An offer's fields that hold for every variant, such as name and brand, for the variants that the markup lacks."""
    has_own_name = offer.block is not None and offer.block.group is not None
    of_variant = dict.fromkeys(
        ("source_id", "identifier", "offer_name", "unit_price", "unit_quantity", *MEASURES.values())
    )
    return OfferClaim(
        Method.SCRIPT,
        offer.block,
        currency=offer.currency,
        currency_is_assumed=offer.currency_is_assumed,
        name=(listing.name if has_own_name else None) or offer.name or listing.name,
        brand=offer.brand or listing.brand,
        image=offer.image,
        category=offer.category,
        url=offer.url and without_variant(offer.url),
        condition=offer.condition,
        seller=offer.seller,
        terms=offer.terms and offer.terms.model_copy(update=of_variant),
        origins=dict.fromkeys(("currency", "name", "brand", "url", "condition", "seller", "terms"), offer.source),
    )


def _with_codes(offer: OfferClaim, entry: VariantClaim, parent: str | None, *, has_unique_sku: bool) -> OfferClaim:
    if entry.sku and entry.sku != offer.sku:
        parent = parent or (offer.sku if offer.sku != entry.id else None)
        offer = offer.with_fields_from(Method.SCRIPT, sku=entry.sku)
    if entry.gtin and not offer.gtin:
        offer = offer.with_fields_from(Method.SCRIPT, gtin=entry.gtin)
    # The address is the steadiest label, as it outlasts a rename.
    variant = "" if has_unique_sku else entry.query or entry.id or _choice(entry)
    return offer._replace(parent_sku=parent if parent != offer.sku else None, variant=variant)


def _with_choice(offer: OfferClaim, entry: VariantClaim, context: PageContext) -> OfferClaim:
    page = without_variant(offer.url if offer.url and context.is_this_page(offer.url) else context.canonical_address)
    url = context.address(f"{page}{'&' if '?' in page else '?'}{entry.query}") if entry.query else None
    if url and same_page(url, page) and offer.url in {None, page}:
        offer = offer._replace(url=url)
    return offer.with_fields_from(Method.SCRIPT, offer_name=_choice(entry)) if entry.options else offer


def _with_scripts(variants: list[Variant], products: list[ProductClaim]) -> list[Variant]:
    """Attaches other scripts' data to the variants. With several variants, an entry must pair with one of them."""
    offers = [variant.offer for variant in variants]
    for product in products:
        pairs = _pairs(offers, product.variants)
        if not pairs and product.is_platform_list:
            pairs = _pairs_in_order(offers, product.variants)
        if len(variants) == 1 and not pairs and (only := _only_entry(product, offers[0])) is not None:
            pairs = {only: 0}
        for entry, at in pairs.items():
            variants[at] = variants[at]._replace(scripted=(*variants[at].scripted, product.variants[entry]))
    return variants


def _only_entry(product: ProductClaim, offer: OfferClaim) -> int | None:
    entries = list(enumerate(product.variants))
    fitting = [at for at, entry in entries if len(entries) == 1 or entry.is_selected]
    fitting = fitting or [at for at, entry in entries if entry.price and entry.price.amount == offer.amount]
    return min(fitting, key=lambda at: product.variants[at].stock == "out_of_stock", default=None)


def _presented_first(variants: list[Variant], claims: AllClaims, context: PageContext) -> list[Variant]:
    """The variant that the address selects, else the one that the page does, else the first that can be bought."""
    price = claims.page.price
    priced = [v for v in variants if price and price.amount in v.amounts and price.currency in {None, v.offer.currency}]
    asked = _first_matching(variants, _by_address(context.document.url, claims.selectors))
    picked = _first_matching(priced or variants, _by_page(claims))
    # A server may draw its default variant whatever the address asks for.
    shown = asked if asked and not (priced and _are_disjoint(asked, priced)) else picked or priced
    first = min(asked or shown or variants, key=lambda variant: not variant.can_be_bought)
    shown_ids = {id(variant) for variant in shown or (v for v in variants if v.amounts == first.amounts)}
    ordered = [first, *(variant for variant in variants if variant is not first)]
    return [variant._replace(is_shown=id(variant) in shown_ids, is_alone=False) for variant in ordered]


def _are_disjoint(some: list[Variant], others: list[Variant]) -> bool:
    return set(map(id, some)).isdisjoint(map(id, others))


def _first_matching(variants: list[Variant], tests: Iterable[Callable[[Variant], object]]) -> list[Variant]:
    """The variants that pass the first test which tells some of them from the rest."""
    fitting = ([variant for variant in variants if test(variant)] for test in tests)
    return next((some for some in fitting if 0 < len(some) < len(variants)), [])


def _by_address(url: str, selectors: OfferClaim | None) -> Iterable[Callable[[Variant], object]]:
    asked = set(parse_qsl(urlsplit(url).query))
    named = {*_values_in(url), *urlsplit(url).path.removesuffix(".html").split("/")}

    def query(variant: Variant) -> set[tuple[str, str]]:
        return set(parse_qsl(urlsplit(variant.offer.url or "").query))

    if selectors and selectors.sku:
        yield lambda variant: variant.offer.sku == selectors.sku
    yield lambda variant: variant.offer.url and address_key(variant.offer.url) == address_key(url)
    if asked:
        yield lambda variant: query(variant) and query(variant) <= asked
        yield lambda variant: asked <= query(variant)
    yield lambda variant: variant.offer.sku in named or (variant.listed and variant.listed.id in named)


def _by_page(claims: AllClaims) -> Iterable[Callable[[Variant], object]]:
    page = claims.page
    chosen = {fold(value) for value in page.selected}

    def are_chosen(values: list[str]) -> bool:
        return bool(values) and chosen.issuperset(map(fold, values))

    if chosen:
        yield lambda variant: variant.offer.sku in page.selected or (variant.listed and variant.listed.id in chosen)
        yield lambda variant: are_chosen(_values_in(variant.offer.url))
        yield lambda variant: variant.listed and are_chosen([value for _, value in variant.listed.options])
    yield lambda variant: any(entry.is_selected for entry in variant.scripted)
    if page.sku:
        yield lambda variant: variant.offer.sku == page.sku
    if chosen:
        yield lambda variant: are_chosen((variant.offer.attributes or variant.offer.offer_name or "?").split(" / "))

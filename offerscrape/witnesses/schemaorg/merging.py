"""Makes one claim for each variant.

A *duplicate* is the same offer stated again, as in both JSON-LD and microdata: it fills the gaps of the more trusted
one. *Rivals* are different offers for one SKU, as from two sellers: the best is kept, with the others as its `options`.
"""

from collections import Counter
from collections.abc import Hashable, Iterator
from decimal import Decimal

from offerscrape.model import Condition, Method, OfferOption, Role, StockLevel
from offerscrape.model.names import are_related, fold
from offerscrape.model.web.addresses import address_key
from offerscrape.witnesses.claims import OfferClaim, PriceKind, grouped
from offerscrape.witnesses.context import PageContext

from .terms import merged_terms

_TRUST = {method: rank for rank, method in enumerate(Method)}
_MOST_CANDIDATES = 8
_DESCRIBING = ("sku", "parent_sku", "gtin", "mpn", "name", "brand", "image", "category", "url", "condition", "seller")


def merged(claims: list[OfferClaim], context: PageContext) -> list[OfferClaim]:
    """One claim for each variant, in the page's order. An order's lines are never merged."""
    family = claims[0].family if claims else None
    is_one_product = all(claim.family is family for claim in claims)
    if is_one_product and len({(claim.sku, claim.variant) for claim in claims}) == len(claims):  # the usual page
        return [_choose_rival([claim], context) for claim in claims]
    ordered = [claim for claim in claims if claim.role is Role.ORDERED]
    live = sorted((claim for claim in claims if claim.role is not Role.ORDERED), key=_trust)
    clusters = _absorb_summaries(_cluster(live), context)
    rows = [_choose_rival(_merge_duplicates(cluster, context), context) for cluster in clusters]
    return sorted([*rows, *ordered], key=lambda claim: claim.position)


def _trust(claim: OfferClaim) -> tuple[bool, int, int]:
    return claim.role is not Role.MAIN, _TRUST[claim.source], claim.position


def _keys(claim: OfferClaim) -> Iterator[Hashable]:
    """The keys by which to look up another claim for the same variant, surest first."""
    yield "family", claim.family, claim.sku, claim.variant
    if claim.sku:
        yield "sku", claim.sku, claim.variant
    if claim.gtin:
        yield "gtin", claim.gtin
    if claim.url:
        yield "url", address_key(claim.url)
    if claim.name:
        yield "name", fold(claim.name), claim.variant


def _cluster(claims: list[OfferClaim]) -> list[list[OfferClaim]]:
    """Groups the claims that are about the same variant."""
    clusters: list[list[OfferClaim]] = []
    known: dict[Hashable, list[list[OfferClaim]]] = {}
    for claim in claims:
        keys = list(_keys(claim))
        # A key that several offers share, such as the name of all variants, recognises none of them.
        candidates = (
            [cluster for cluster in known[key] if _are_same(cluster[0], claim)]
            for key in keys
            if key in known and len(known[key]) <= _MOST_CANDIDATES
        )
        cluster = next((fitting[0] for fitting in candidates if len(fitting) == 1), None)
        if cluster is None:
            clusters.append(cluster := [])
        cluster.append(claim)
        for key in keys:
            holders = known.setdefault(key, [])
            if len(holders) <= _MOST_CANDIDATES and not any(holder is cluster for holder in holders):
                holders.append(cluster)
    return clusters


def _differ(one: object, other: object) -> bool:
    return one is not None and other is not None and one != other


def _are_same(one: OfferClaim, other: OfferClaim) -> bool:
    if _differ(one.currency, other.currency):
        return False
    if one.family is other.family:
        return (one.sku, one.variant) == (other.sku, other.variant)
    if (
        _differ(one.gtin, other.gtin)
        or _differ(one.sku, other.sku)
        or _differ(one.attributes or None, other.attributes or None)
    ):
        return False
    if one.source != other.source and one.role is other.role is Role.MAIN:
        return True
    if one.sku and other.sku:
        return are_related(one.name, other.name)
    if _differ(one.url, other.url) and Role.LISTED in {one.role, other.role}:
        return False
    return not _differ(one.name, other.name) and (
        one.source != other.source or not _differ(one.amount, other.amount) or _differ(one.seller, other.seller)
    )


def _absorb_summaries(clusters: list[list[OfferClaim]], context: PageContext) -> list[list[OfferClaim]]:
    """Drops or merges the main product's offers that repeat a fuller description, as a review app's markup does."""
    main = [cluster for cluster in clusters if cluster[0].role is Role.MAIN]
    by_family = grouped((cluster[0] for cluster in main), lambda claim: claim.family)
    if len(by_family) < 2:
        return clusters
    fullest = max(by_family.values(), key=lambda heads: (len(heads), bool(heads[0].sku)))
    by_head = {cluster[0].position: cluster for cluster in main}
    parents = {None, *(claim.parent_sku for claim in fullest)}
    absorbed = set()
    for heads in list(by_family.values())[:50]:
        lone = heads[0]
        peers = [claim for claim in fullest if not _differ(claim.currency, lone.currency)]
        if heads is fullest or not peers:
            continue
        if len(heads) > 1:
            if _repeats_variants(heads, peers):
                absorbed |= {id(by_head[head.position]) for head in heads}
                context.passed_over.append(f"{len(heads)} {lone.source} offers that repeat the variants")
            continue
        priced_alike = [claim for claim in peers if claim.amount == lone.amount]
        if not _repeats_product(lone, peers, known_sku=lone.sku in parents, priced_alike=bool(priced_alike)):
            continue
        absorbed.add(id(by_head[lone.position]))
        if len(peers) == 1:
            by_head[peers[0].position] += by_head[lone.position]
            by_head[peers[0].position].sort(key=_trust)
        elif lone.amount and not priced_alike:
            context.findings.add(
                "price_conflict", f"the {lone.source} price fits none of the variants", lone.price_text
            )
        else:
            context.passed_over.append(f"{lone.price_text}: a {lone.source} offer that repeats one of the variants")
    return [cluster for cluster in clusters if id(cluster) not in absorbed]


def _repeats_variants(heads: list[OfferClaim], variants: list[OfferClaim]) -> bool:
    """Whether a second `Product` lists the same prices again, without the SKUs that would have matched them."""
    same_prices = Counter(head.amount for head in heads) == Counter(variant.amount for variant in variants)
    return same_prices and not any(head.sku for head in heads) and heads[0].name == variants[0].name


def _repeats_product(lone: OfferClaim, peers: list[OfferClaim], *, known_sku: bool, priced_alike: bool) -> bool:
    """Whether a `Product` with one offer repeats the main product, rather than being one more variant."""
    if lone.source != peers[0].source:
        return known_sku or priced_alike or not peers[0].sku
    if len(peers) > 1:
        is_variant = bool(lone.attributes) or (lone.url is not None and "?" in lone.url)
        return known_sku or (priced_alike and not is_variant)
    peer = peers[0]
    apart = _differ(lone.url, peer.url) or lone.attributes != peer.attributes or _differ(lone.gtin, peer.gtin)
    return not apart and (known_sku or not peer.sku) and (not lone.name or lone.name == peer.name)


def _merge_duplicates(cluster: list[OfferClaim], context: PageContext) -> list[OfferClaim]:
    """One variant's claims with the duplicates merged. Those that remain are rivals."""
    rivals: list[OfferClaim] = []
    for claim in cluster:
        duplicates = [index for index, rival in enumerate(rivals[:50]) if _is_duplicate(rival, claim)]
        if duplicates:
            index = next((index for index in duplicates if rivals[index].amount == claim.amount), duplicates[0])
            rivals[index] = _joined(rivals[index], claim, context)
        else:
            rivals.append(claim)
    return rivals


def _is_duplicate(kept: OfferClaim, other: OfferClaim) -> bool:
    if _differ(kept.condition, other.condition) or kept.member_tier != other.member_tier:
        return False
    if kept.source != other.source or kept.role != other.role:
        return True
    if _differ(kept.seller, other.seller) or kept.min_quantity != other.min_quantity:
        return False
    return kept.family is not other.family or (kept.amount, kept.stock) == (other.amount, other.stock)


def _joined_price(kept: OfferClaim, other: OfferClaim, context: PageContext) -> OfferClaim:
    findings, source = context.findings, other.source
    if not kept.amount and other.amount is not None and (other.amount or kept.amount is None):
        if kept.amount is not None:
            findings.add("price_placeholder", f"zero is a placeholder: {source} says {other.amount}", kept.price_text)
        kept = kept.with_fields_from(
            source, amount=other.amount, high=other.high, currency=other.currency or kept.currency
        )
        kept = kept._replace(price_text=other.price_text, alternatives=other.alternatives)
    elif other.amount and kept.amount != other.amount:
        findings.add("price_conflict", f"{kept.source} says {kept.amount} and was kept over {source}", other.price_text)
        return kept._replace(alternatives=(*kept.alternatives[:_MOST_CANDIDATES], other.amount))
    if kept.amount != other.amount:
        return kept
    currency, regular = kept.currency or other.currency, kept.regular or other.regular
    return kept._replace(currency=currency, regular=regular, options=kept.options or other.options)


def _joined(kept: OfferClaim, other: OfferClaim, context: PageContext) -> OfferClaim:
    """The more trusted claim, with its gaps filled from the other. A disagreement leaves a finding."""
    findings, source = context.findings, other.source
    kept = _joined_price(kept, other, context)
    if kept.stock is StockLevel.UNKNOWN and other.stock is not StockLevel.UNKNOWN:
        kept = kept.with_fields_from(
            source, stock=other.stock, discontinued=other.discontinued, availability=other.availability
        )
    elif other.stock not in {kept.stock, StockLevel.UNKNOWN}:
        findings.add("stock_conflict", f"{kept.stock} was kept over what {source} says", other.stock)
    if _differ(kept.sku, other.sku) and other.sku != kept.parent_sku:
        findings.add("sku_conflict", f"{kept.sku} was kept over what {source} says", other.sku)
    gaps = {name: value for name in _DESCRIBING if getattr(kept, name) is None and (value := getattr(other, name))}
    terms = kept.terms if _differ(kept.currency, other.currency) else merged_terms(kept.terms, other.terms)
    return kept.with_fields_from(source, **gaps)._replace(
        terms=terms, min_quantity=max(kept.min_quantity, other.min_quantity)
    )


def _choose_rival(rivals: list[OfferClaim], context: PageContext) -> OfferClaim:
    """The cheapest new offer that anyone can buy. It carries all the rivals as its options."""
    if len(rivals) == 1 and not rivals[0].options:
        return rivals[0]
    chosen = min(rivals, key=_preference)
    options = []
    for rival in rivals:
        shared = {"seller": rival.seller, "condition": rival.condition, "stock_level": rival.stock}
        terms = {
            "min_quantity": rival.min_quantity,
            "max_quantity": rival.max_quantity,
            "member_tier": rival.member_tier,
        }
        options.append(
            OfferOption.model_validate({"price_amount": rival.amount, "chosen": rival is chosen} | shared | terms)
        )
        options += [tier.model_copy(update=shared) for tier in rival.options]
        if rival is not chosen:
            context.passed_over.append(f"{rival.price_text}: a rival offer for the same SKU, kept as an option")
    alike = (rival for rival in rivals if rival is not chosen and _preference(rival)[:-1] == _preference(chosen)[:-1])
    dearer = [rival.amount for rival in alike if rival.amount]
    return chosen._replace(options=tuple(options), alternatives=(*chosen.alternatives, *dearer))


def _preference(claim: OfferClaim) -> tuple[bool | int | Decimal, ...]:
    """The sort key among rivals: the lowest is kept."""
    return (
        claim.is_only_option,
        claim.amount is None,
        not claim.is_current,
        claim.member_tier is not None,
        not claim.is_sale or claim.kind is PriceKind.SUBSCRIPTION,
        not claim.can_be_bought,
        claim.condition not in {None, Condition.NEW},
        claim.min_quantity,
        claim.kind is PriceKind.NET,
        claim.amount == 0,  # beside a real price, zero is a placeholder
        claim.amount or Decimal(0),
    )

"""Makes one offer of the same offer stated twice, and one row of the rivals for a SKU."""

from collections import Counter
from collections.abc import Hashable, Iterator
from decimal import Decimal

from offerscrape.model import Condition, Method, OfferOption, Role, StockLevel
from offerscrape.model.addresses import address_key
from offerscrape.model.names import are_related, fold
from offerscrape.witnesses.context import PageContext

from .offers import DESCRIBING, Draft
from .terms import merged_terms
from .variants import grouped

_TRUST = {method: rank for rank, method in enumerate(Method)}
_MOST_CANDIDATES = 8


def merge_drafts(drafts: list[Draft], context: PageContext) -> list[Draft]:
    """One draft for each row, in the page's order."""
    family = drafts[0].family if drafts else None
    if all(draft.family is family for draft in drafts) and len({(draft.sku, draft.variant) for draft in drafts}) == len(
        drafts
    ):
        return [
            _choose_rival([draft], context) for draft in drafts
        ]  # the usual page: one product's variants, each once
    place = {draft: index for index, draft in enumerate(drafts)}
    ordered = [draft for draft in drafts if draft.role is Role.ORDERED]
    live = sorted((draft for draft in drafts if draft.role is not Role.ORDERED), key=_trust)
    clusters = _absorb_summaries(_cluster(live), context)
    rows = [_choose_rival(_merge_doubles(cluster, context), context) for cluster in clusters]
    return sorted([*rows, *ordered], key=lambda draft: place[draft])


def _trust(draft: Draft) -> tuple[bool, int]:
    return draft.role is not Role.MAIN, _TRUST[draft.method]


def _keys(draft: Draft) -> Iterator[Hashable]:
    """The ways in which another statement of this offer may be recognised, surest first."""
    yield "family", draft.family, draft.sku, draft.variant
    if draft.sku:
        yield "sku", draft.sku, draft.variant
    if draft.gtin:
        yield "gtin", draft.gtin
    if draft.url:
        yield "url", address_key(draft.url)
    if draft.name:
        yield "name", fold(draft.name), draft.variant


def _cluster(drafts: list[Draft]) -> list[list[Draft]]:
    clusters: list[list[Draft]] = []
    known: dict[Hashable, list[list[Draft]]] = {}
    for draft in drafts:
        keys = list(_keys(draft))
        # A key that several offers share, such as the name of all variants, recognises none of them.
        candidates = (
            [cluster for cluster in known[key] if _are_same(cluster[0], draft)]
            for key in keys
            if key in known and len(known[key]) <= _MOST_CANDIDATES
        )
        cluster = next((fitting[0] for fitting in candidates if len(fitting) == 1), None)
        if cluster is None:
            clusters.append(cluster := [])
        cluster.append(draft)
        for key in keys:
            holders = known.setdefault(key, [])
            if len(holders) <= _MOST_CANDIDATES and not any(holder is cluster for holder in holders):
                holders.append(cluster)
    return clusters


def _differ(one: object, other: object) -> bool:
    return one is not None and other is not None and one != other


def _are_same(one: Draft, other: Draft) -> bool:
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
    if one.method != other.method and one.role is other.role is Role.MAIN:
        return True
    if one.sku and other.sku:
        return are_related(one.name, other.name)
    if _differ(one.url, other.url) and Role.LISTED in {one.role, other.role}:
        return False
    return not _differ(one.name, other.name) and (
        one.method != other.method or not _differ(one.amount, other.amount) or _differ(one.seller, other.seller)
    )


def _absorb_summaries(clusters: list[list[Draft]], context: PageContext) -> list[list[Draft]]:
    """A lone offer for the main product is no further variant where another block has described that product."""
    main = [cluster for cluster in clusters if cluster[0].role is Role.MAIN]
    by_family = grouped((cluster[0] for cluster in main), lambda draft: draft.family)
    if len(by_family) < 2:
        return clusters
    fullest = max(by_family.values(), key=lambda heads: (len(heads), bool(heads[0].sku)))
    by_head = {cluster[0]: cluster for cluster in main}
    parents = {None, *(draft.parent_sku for draft in fullest)}
    absorbed = set()
    for heads in list(by_family.values())[:50]:
        lone = heads[0]
        peers = [draft for draft in fullest if not _differ(draft.currency, lone.currency)]
        if heads is fullest or not peers:
            continue
        if len(heads) > 1:
            if _repeat(heads, peers):
                absorbed |= {id(by_head[head]) for head in heads}
                context.passed_over.append(f"{len(heads)} {lone.method} offers that repeat the variants")
            continue
        priced_alike = [draft for draft in peers if draft.amount == lone.amount]
        if not _restates(lone, peers, known_sku=lone.sku in parents, priced_alike=bool(priced_alike)):
            continue
        absorbed.add(id(by_head[lone]))
        if len(peers) == 1:
            by_head[peers[0]] += by_head[lone]
            by_head[peers[0]].sort(key=_trust)
        elif lone.amount and not priced_alike:
            context.findings.add(
                "price_conflict", f"the {lone.method} price fits none of the variants", lone.price_text
            )
        else:
            context.passed_over.append(f"{lone.price_text}: a {lone.method} offer that repeats one of the variants")
    return [cluster for cluster in clusters if id(cluster) not in absorbed]


def _repeat(heads: list[Draft], variants: list[Draft]) -> bool:
    """Whether a second block lists the same variants again, without the SKUs by which they would have been matched."""
    same_prices = Counter(head.amount for head in heads) == Counter(variant.amount for variant in variants)
    return same_prices and not any(head.sku for head in heads) and heads[0].name == variants[0].name


def _restates(lone: Draft, peers: list[Draft], *, known_sku: bool, priced_alike: bool) -> bool:
    """Whether a block's one offer is the product again, rather than a variant in a block of its own."""
    if lone.method != peers[0].method:
        return known_sku or priced_alike or not peers[0].sku
    if len(peers) > 1:
        is_variant = bool(lone.attributes) or (lone.url is not None and "?" in lone.url)
        return known_sku or (priced_alike and not is_variant)
    peer = peers[0]
    apart = _differ(lone.url, peer.url) or lone.attributes != peer.attributes or _differ(lone.gtin, peer.gtin)
    suffixed = (
        lone.name and peer.name and (lone.name.startswith(f"{peer.name} |") or peer.name.startswith(f"{lone.name} |"))
    )
    return not apart and (known_sku or not peer.sku) and bool(not lone.name or lone.name == peer.name or suffixed)


def _merge_doubles(cluster: list[Draft], context: PageContext) -> list[Draft]:
    """The cluster's rivals, each with the fields that its doubles add."""
    rivals: list[Draft] = []
    for draft in cluster:
        doubled = [rival for rival in rivals[:50] if _is_double(rival, draft)]
        if doubled:
            merge_into(next((rival for rival in doubled if rival.amount == draft.amount), doubled[0]), draft, context)
        else:
            rivals.append(draft)
    return rivals


def _is_double(kept: Draft, other: Draft) -> bool:
    if _differ(kept.condition, other.condition) or kept.member_tier != other.member_tier:
        return False
    if kept.method != other.method or kept.role != other.role:
        return True
    if _differ(kept.seller, other.seller) or kept.least != other.least:
        return False
    return kept.family is not other.family or (kept.amount, kept.stock) == (other.amount, other.stock)


def _merge_price(kept: Draft, other: Draft, context: PageContext) -> None:
    findings, source = context.findings, str(other.method)
    if not kept.amount and other.amount is not None and (other.amount or kept.amount is None):
        if kept.amount is not None:
            findings.add("price_placeholder", f"zero is a placeholder: {source} says {other.amount}", kept.price_text)
        kept.take_price_from(other.method)
        kept.amount, kept.price_text = other.amount, other.price_text
        kept.high, kept.currency = other.high, other.currency or kept.currency
    elif other.amount and kept.amount != other.amount:
        findings.add("price_conflict", f"{kept.method} says {kept.amount} and was kept over {source}", other.price_text)
    if kept.amount == other.amount:
        kept.currency, kept.regular = kept.currency or other.currency, kept.regular or other.regular
        kept.options = kept.options or other.options


def merge_into(kept: Draft, other: Draft, context: PageContext) -> None:
    """Fills the gaps of the more trusted draft from the other; where both speak and differ, leaves a finding."""
    findings, source = context.findings, str(other.method)
    _merge_price(kept, other, context)
    if kept.stock is StockLevel.UNKNOWN and other.stock is not StockLevel.UNKNOWN:
        kept.stock, kept.discontinued, kept.origins["stock"] = other.stock, other.discontinued, source
        kept.availability = other.availability
    elif other.stock not in {kept.stock, StockLevel.UNKNOWN}:
        findings.add("stock_conflict", f"{kept.stock} was kept over what {source} says", other.stock)
    if _differ(kept.sku, other.sku) and other.sku != kept.parent_sku:
        findings.add("sku_conflict", f"{kept.sku} was kept over what {source} says", other.sku)
    for name in DESCRIBING:
        if getattr(kept, name) is None and getattr(other, name) is not None:
            setattr(kept, name, getattr(other, name))
            kept.origins[name] = source
    if not _differ(kept.currency, other.currency):
        kept.terms = merged_terms(kept.terms, other.terms)
    kept.least = max(kept.least, other.least)


def _choose_rival(rivals: list[Draft], context: PageContext) -> Draft:
    """The cheapest new offer that anyone can buy. It carries all the rivals as its options."""
    if len(rivals) == 1 and not rivals[0].options:
        return rivals[0]
    chosen = min(rivals, key=_appeal)
    options = []
    for rival in rivals:
        shared = {"seller": rival.seller, "condition": rival.condition, "stock_level": rival.stock}
        terms = {"min_quantity": rival.least, "max_quantity": rival.most, "member_tier": rival.member_tier}
        options.append(
            OfferOption.model_validate({"price_amount": rival.amount, "chosen": rival is chosen} | shared | terms)
        )
        options += [tier.model_copy(update=shared) for tier in rival.options]
        if rival is not chosen:
            context.passed_over.append(f"{rival.price_text}: a rival offer for the same SKU, kept as an option")
    chosen.options = options
    return chosen


def _appeal(draft: Draft) -> tuple[bool | int | Decimal, ...]:
    return (
        draft.is_only_option,
        draft.amount is None,
        not draft.is_current,
        draft.member_tier is not None,
        not draft.is_sale or draft.is_recurring,
        not draft.can_be_bought,
        draft.condition not in {None, Condition.NEW},
        draft.least,
        draft.is_net,
        draft.amount == 0,  # beside a real price, zero is a placeholder
        draft.amount or Decimal(0),
    )

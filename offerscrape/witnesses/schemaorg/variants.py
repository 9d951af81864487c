"""Tells a product's variants from rival offers for one of them, and gives each variant its codes."""

from collections.abc import Callable

from offerscrape.model import Condition, Role
from offerscrape.model.web.addresses import address_key
from offerscrape.witnesses.claims import OfferClaim, grouped

from .offers import ItemFacts, OfferReader
from .price_kinds import joined_kinds


def _terms_of_sale(claim: OfferClaim) -> tuple[str | None, Condition, int, str | None]:
    """What rival offers for one SKU differ in."""
    return claim.seller, claim.condition or Condition.NEW, claim.min_quantity, claim.member_tier


def as_variants(family: list[OfferClaim], reader: OfferReader) -> list[OfferClaim]:
    """One product's claims, with their `sku`, `parent_sku`, `variant`, `gtin` and `mpn`."""
    coded = [claim for claims in grouped(family, _item).values() for claim in _of_one_item(claims, reader)]
    labelled: list[OfferClaim] = []
    # Items of one group that share a SKU, or have none, are still different variants.
    for claims in grouped(coded, lambda claim: (claim.sku, claim.variant, claim.currency)).values():
        differ = len(claims) > 1 and len(set(map(_item, claims))) > 1 and _are_sold_alike(claims)
        labelled += map(_with_event_date, _with_variant_labels(claims) if differ else claims)
    variants = []
    for gtin, claims in grouped(labelled, lambda claim: claim.gtin).items():
        is_shared = gtin and len({(claim.sku, claim.variant) for claim in claims}) > 1  # then it names none of them
        variants += [claim._replace(gtin=None) for claim in claims] if is_shared else claims
    return sorted(variants, key=lambda claim: claim.position)


def _item(claim: OfferClaim) -> object:
    return claim.block and claim.block.item


def _with_event_date(claim: OfferClaim) -> OfferClaim:
    """Adds an event's start to its variant label, so that each date is an offer of its own."""
    start = claim.terms.event_start if claim.terms else None
    if start and not claim.sku and not claim.variant.startswith(start):
        return claim._replace(variant=f"{start} {claim.variant}".strip())
    return claim


def _of_one_item(claims: list[OfferClaim], reader: OfferReader) -> list[OfferClaim]:
    block = claims[0].block
    assert block is not None  # noqa: S101 - a family is made of blocks
    labelled = [claim for claim in claims if claim.is_only_option]
    offered = (claim for claim in claims if not claim.is_only_option)
    for same in grouped(offered, lambda claim: (claim.sku, claim.currency)).values():
        labelled += _of_one_sku(same) if len(same) > 1 else same
    alone = len({(claim.sku, claim.variant) for claim in labelled}) == 1
    item, group, own_skus = reader.facts(block.item), reader.facts(block.group), {claim.sku for claim in labelled}
    return [_with_codes(claim, item, group, alone=alone, is_taken=item.sku in own_skus) for claim in labelled]


def _of_one_sku(claims: list[OfferClaim]) -> list[OfferClaim]:
    if _are_named_choices(claims):
        return _with_variant_labels(claims)
    claims = joined_kinds(claims)
    return _with_variant_labels(claims) if _are_sold_alike(claims) and not _are_rival_sellers(claims) else claims


def _with_codes(claim: OfferClaim, item: ItemFacts, group: ItemFacts, *, alone: bool, is_taken: bool) -> OfferClaim:
    """`is_taken`: one of the offers has the item's SKU as its own."""
    is_the_item = alone or (claim.sku == item.sku and claim.sku is not None and not claim.variant)
    sku = item.sku if claim.sku is None and not claim.variant and not is_taken else claim.sku
    # Some platforms put the first variant's SKU on the product; that is no parent of the others.
    parent = group.sku or (item.sku if not is_taken or claim.variant else None)
    return claim._replace(
        sku=sku,
        parent_sku=parent if parent != sku else None,
        gtin=claim.gtin or (item.gtin if is_the_item else None),
        mpn=claim.mpn or (item.mpn if is_the_item else None),
    )


def _are_sold_alike(claims: list[OfferClaim]) -> bool:
    return len(set(map(_terms_of_sale, claims))) < len(claims)


def _are_rival_sellers(claims: list[OfferClaim]) -> bool:
    """Whether these are several sellers' offers for one item, on a marketplace that gives each its own address."""
    return (
        len({claim.seller for claim in claims}) > 1
        and len({(claim.attributes, claim.offer_name) for claim in claims}) == 1
    )


def _are_named_choices(claims: list[OfferClaim]) -> bool:
    """Tickets such as "Adult" and "Group of ten" are variants, even where their quantities differ."""
    sold_alike = len({(claim.seller, claim.condition, claim.member_tier) for claim in claims}) == 1
    is_event = any(claim.feed_item or (claim.terms and claim.terms.event_start) for claim in claims)
    return sold_alike and is_event and len({claim.offer_name for claim in claims}) == len(claims) > 1


def _with_variant_labels(claims: list[OfferClaim]) -> list[OfferClaim]:
    """Sets `variant` to what best tells the claims apart. Addresses come before names, so that ids outlast a rename."""
    labels: tuple[Callable[[OfferClaim], str | None], ...] = (
        _variant_address,
        lambda claim: claim.anchor,
        lambda claim: claim.attributes,
        lambda claim: claim.terms.identifier if claim.terms else None,
        lambda claim: claim.offer_name,
        lambda claim: claim.name,
        lambda claim: claim.gtin,
        lambda claim: claim.mpn,
        lambda claim: " / ".join(
            filter(None, (_variant_address(claim), claim.attributes, claim.offer_name, claim.name))
        ),
    )
    best = max(labels, key=lambda label: len({label(claim) or "" for claim in claims}))
    if len({best(claim) or "" for claim in claims}) > 1:
        return [claim._replace(variant=best(claim) or "") for claim in claims]
    return claims


def _variant_address(claim: OfferClaim) -> str | None:
    if claim.url is None or claim.role is Role.ORDERED:
        return None
    return claim.url.partition("?")[2] or address_key(claim.url).partition("/")[2]

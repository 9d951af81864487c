"""Tells a product's variants from rival offers for one of them, and gives each variant its codes."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from offerscrape.model import Condition, Role
from offerscrape.model.addresses import address_key

from .offers import Draft, DraftReader, ItemFacts

K = TypeVar("K", bound=Hashable)


def grouped(drafts: Iterable[Draft], key: Callable[[Draft], K]) -> dict[K, list[Draft]]:
    groups: dict[K, list[Draft]] = defaultdict(list)
    for draft in drafts:
        groups[key(draft)].append(draft)
    return groups


def terms_of_sale(draft: Draft) -> tuple[str | None, Condition, int, str | None]:
    """What rival offers for one SKU differ in."""
    return draft.seller, draft.condition or Condition.NEW, draft.least, draft.member_tier


def label_variants(family: list[Draft], reader: DraftReader) -> None:
    """Sets `sku`, `parent_sku`, `variant`, `gtin` and `mpn` on the drafts of one product."""
    for drafts in grouped(family, lambda draft: draft.block and draft.block.item).values():
        block = drafts[0].block
        assert block is not None  # noqa: S101 - a family is made of blocks
        _label_item(drafts, reader.facts(block.item), reader.facts(block.group))
    # Items of one group that share a SKU, or have none, are still different variants.
    for drafts in grouped(family, lambda draft: (draft.sku, draft.variant, draft.currency)).values():
        items = grouped(drafts, lambda draft: draft.block and draft.block.item)
        if len(items) > 1 and len({terms_of_sale(draft) for draft in drafts}) < len(drafts):
            _tell_apart(drafts)
    for draft in family:  # an event is one on each of its dates
        start = draft.terms.event_start if draft.terms else None
        if start and not draft.sku and not draft.variant.startswith(start):
            draft.variant = f"{start} {draft.variant}".strip()
    for drafts in grouped(family, lambda draft: draft.gtin).values():
        if len({(draft.sku, draft.variant) for draft in drafts}) > 1:
            for draft in drafts:  # one GTIN cannot name several variants
                draft.gtin = None


def _label_item(drafts: list[Draft], item: ItemFacts, group: ItemFacts) -> None:
    for same in grouped(
        (d for d in drafts if not d.is_only_option), lambda draft: (draft.sku, draft.currency)
    ).values():
        if (
            len({terms_of_sale(draft) for draft in same}) < len(same) and not _are_rival_sellers(same)
        ) or _are_named_choices(same):
            _tell_apart(same)
    alone = len({(draft.sku, draft.variant) for draft in drafts}) == 1
    own_skus = {draft.sku for draft in drafts}
    for draft in drafts:
        is_the_item = alone or (draft.sku == item.sku and draft.sku is not None and not draft.variant)
        if is_the_item:
            draft.gtin, draft.mpn = draft.gtin or item.gtin, draft.mpn or item.mpn
        if draft.sku is None and not draft.variant and item.sku not in own_skus:
            draft.sku = item.sku
        # Some platforms put the first variant's SKU on the product; that is no parent of the others.
        parent = group.sku or (item.sku if item.sku not in own_skus or draft.variant else None)
        draft.parent_sku = parent if parent != draft.sku else None


def _are_rival_sellers(drafts: list[Draft]) -> bool:
    """On a marketplace each listing has its own address, and one seller may have two."""
    return (
        len({draft.seller for draft in drafts}) > 1
        and len({(draft.attributes, draft.offer_name) for draft in drafts}) == 1
    )


def _are_named_choices(drafts: list[Draft]) -> bool:
    """Tickets such as "Adult" and "Group of ten" are variants, even where their quantities differ."""
    sold_alike = len({(draft.seller, draft.condition, draft.member_tier) for draft in drafts}) == 1
    is_event = any(draft.feed_item or (draft.terms and draft.terms.event_start) for draft in drafts)
    return sold_alike and is_event and len({draft.offer_name for draft in drafts}) == len(drafts) > 1


def _tell_apart(drafts: list[Draft]) -> None:
    """Labels the drafts by the steadiest thing in which they differ, so that ids outlast a rename."""
    labels: tuple[Callable[[Draft], str | None], ...] = (
        _variant_address,
        lambda draft: draft.anchor,
        lambda draft: draft.attributes,
        lambda draft: draft.terms.identifier if draft.terms else None,
        lambda draft: draft.offer_name,
        lambda draft: draft.name,
        lambda draft: draft.gtin,
        lambda draft: draft.mpn,
        lambda draft: " / ".join(
            filter(None, (_variant_address(draft), draft.attributes, draft.offer_name, draft.name))
        ),
    )
    best = max(labels, key=lambda label: len({label(draft) or "" for draft in drafts}))
    if len({best(draft) or "" for draft in drafts}) > 1:
        for draft in drafts:
            draft.variant = best(draft) or ""


def _variant_address(draft: Draft) -> str | None:
    if draft.url is None or draft.role is Role.ORDERED:
        return None
    return draft.url.partition("?")[2] or address_key(draft.url).partition("/")[2]

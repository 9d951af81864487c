"""Offers on events, sessions, courses and slots, with OpenActive's booking terms."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import isodate

from offerscrape.markup import Node
from offerscrape.markup.vocabulary import enum_name
from offerscrape.model.terms import Entitlement
from offerscrape.values.quantities import bounds, duration_seconds, iso_time, truth
from offerscrape.witnesses.context import PageContext

from .blocks import Block
from .properties import clean_text, first, first_member, quantity, whole

# Their offers are for each of their sessions. A course or a festival is booked whole.
_SERIES = frozenset({"SessionSeries", "EventSeries", "FacilityUse", "IndividualFacilityUse"})
_CHILDREN = ("subEvent", "event", "individualFacilityUse")
_PARENTS = ("superEvent", "facilityUse", "aggregateFacilityUse")
BEFORE_START = {
    "valid_from_before_start": ("validFromBeforeStartDate", "valid_from"),
    "valid_through_before_start": ("validThroughBeforeStartDate", "valid_through"),
    "cancellation_before_start": ("latestCancellationBeforeStartDate", "cancellation_until"),
}
_BOOKING = frozenset(
    "ageRestriction ageRange openBookingInAdvance openBookingPrepayment advanceBooking prepayment partySize"
    " allowCustomerCancellationFullRefund eligibleEntitlementType".split()
) | {name for name, _ in BEFORE_START.values()}


def pass_on_to_sessions(blocks: list[Block]) -> Iterator[Block]:
    """A session with no offers of its own has those of its series."""
    sessions: dict[Node, list[Node]] = {}
    for block in blocks:
        series = block.item
        if series is None or block.order:
            yield block
            continue
        if series not in sessions:
            sessions[series] = list(dict.fromkeys(_sessions_without_offers(series, 0)))
        if not sessions[series]:
            yield block
        for session in sessions[series]:
            yield replace(block, item=session, group=None, series=series)


def _sessions_without_offers(parent: Node, depth: int) -> Iterator[Node]:
    if depth > 2:
        return
    children = parent.holders(*_PARENTS)
    if parent.types & _SERIES:
        children += [child for name in _CHILDREN for child in parent.nodes(name)]
    for child in children:
        if "offers" not in child.properties:
            below = list(_sessions_without_offers(child, depth + 1))
            yield from below or ([child] if "startDate" in child.properties else [])


def series_of(event: Node | None) -> Node | None:
    if event is None or "startDate" not in event.properties:
        return None
    return next((parent for name in _PARENTS for parent in event.nodes(name)), None) or next(
        iter(event.holders(*_CHILDREN)), None
    )


def is_cancelled(block: Block) -> bool:
    """Reads the event's own `eventStatus`, else that of the series or festival which it is part of."""
    event = block.item
    if event is None or block.order:
        return False
    around = [*(parent for name in _PARENTS for parent in event.nodes(name)), *event.holders(*_CHILDREN)]
    statuses = (node.text("eventStatus") for node in (event, block.series, *around) if node)
    status = next(filter(None, statuses), "")
    return enum_name(status).removeprefix("event") in {"cancelled", "canceled"}


def event_terms(block: Block, context: PageContext) -> dict[str, Any]:
    offer, event = block.offer, block.item
    start = context.time_of(event, "startDate") if event and "startDate" in event.properties else None
    terms: dict[str, Any] = {}
    if event is not None and start is not None:
        terms = {"event_start": iso_time(start), "event_end": iso_time(context.time_of(event, "endDate"))}
    if _BOOKING.isdisjoint(offer.properties):
        return terms
    least, most = bounds(first(offer, "ageRestriction", "ageRange"))
    entitlements = (
        Entitlement(id=value.id, label=clean_text(value, "prefLabel", "name"), scheme=clean_text(value, "inScheme"))
        if isinstance(value, Node)
        else Entitlement(id=value)
        for value in offer.values("eligibleEntitlementType")
    )
    terms |= {
        "min_age": whole(least),
        "max_age": whole(most),
        "booking_in_advance": first_member(offer, "openBookingInAdvance", "advanceBooking"),
        "prepayment": first_member(offer, "openBookingPrepayment", "prepayment"),
        "cancellation_full_refund": truth(offer.text("allowCustomerCancellationFullRefund")),
        "party_size": quantity(first(offer, "partySize")),
        "entitlements": tuple(entitlements),
    }
    for field, (name, resolved) in BEFORE_START.items():
        if (text := clean_text(offer, name)) is None:
            continue
        if duration_seconds(text) is None:
            context.findings.add("date_invalid", f"{name} is no ISO 8601 duration", text)
            continue
        terms[field] = text
        if start is not None:
            terms[resolved] = iso_time(_before(start, text))
    return terms


def _before(start: datetime, duration: str) -> datetime | None:
    try:
        span: timedelta = isodate.parse_duration(duration)  # months and years go by the calendar
        return start - span
    except (ValueError, OverflowError):
        return None

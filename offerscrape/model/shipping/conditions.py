"""Which of a shop's shipping options apply to a parcel. A check returns True, False, or None for unknown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from offerscrape.model.offer import OnlineOffer
from offerscrape.model.terms import NO_TERMS, OfferTerms, Quantity, ShippingOption

from .countries import iso_countries
from .measures import MEASURES, in_metric

_LIMITS = ("min_order_value", "max_order_value", "min_items", "max_items", "valid_from", "valid_through")


@dataclass(frozen=True)
class Parcel:
    """What is shipped for one order."""

    items: int
    value: Decimal | None
    currency: str | None
    measures: dict[str, Decimal | None]
    at: datetime | None = None
    """When it is ordered. None means the time at which the page was read."""


class Shipping(NamedTuple):
    option: ShippingOption | None = None
    """The one that the parcel goes by, where that is known."""
    cost: Decimal | None = None
    days: int | None = None


def parcel_of(lines: Sequence[tuple[OnlineOffer, int]], value: Decimal | None, at: datetime | None = None) -> Parcel:
    """Weights add up. How several items are packed is not known, so only a single one has a size."""
    first, items = lines[0][0], sum(count for _, count in lines)
    measures = {name: getattr(first.terms, term, None) if items == 1 else None for name, term in MEASURES.items()}
    weights = [kg * count for offer, count in lines if (kg := (offer.terms or NO_TERMS).weight_kg) is not None]
    measures["weight"] = sum(weights, Decimal(0)) if len(weights) == len(lines) else None
    return Parcel(items, value, first.price.currency, measures, at)


def least_parcel(offer: OnlineOffer) -> Parcel:
    """The smallest order of an offer: its minimum quantity."""
    amount, count = offer.price.amount, offer.min_order_quantity
    return parcel_of([(offer, count)], None if amount is None else amount * count)


def cheapest_shipping(terms: OfferTerms, parcel: Parcel) -> Shipping:
    """The cheapest delivery that surely applies. The cost is unknown if a cheaper one might apply too."""
    answers = _possible_deliveries(terms, parcel)
    priced = [(option, sure) for option, sure in answers if option.currency in {None, parcel.currency}]
    rates = [(option.rate, option) for option, sure in priced if sure and option.rate is not None]
    doubtful = [option for option, sure in priced if not sure]
    if rates:
        rate, option = min(rates, key=lambda rated: rated[0])
        if all((other.rate or 0) >= rate for other in doubtful):
            return Shipping(option, rate, option.days)
    elif answers and all(sure for _, sure in answers):
        return Shipping(answers[0][0], None, answers[0][0].days)
    days = {option.days for option, _ in answers}
    return Shipping(days=days.pop() if len(days) == 1 else None)


def refused_countries(terms: OfferTerms, parcel: Parcel, countries: Iterable[str]) -> set[str]:
    """Those of the countries to which the parcel surely does not go."""
    refusals = _refusals(terms, parcel)
    return {country for country in countries if _ships_to(country, refusals) is False}


def can_carry(option: ShippingOption, parcel: Parcel) -> bool:
    """Whether the option may apply to this order, or to a larger one."""
    too_large = (
        _within_measure(parcel.measures[name], limit.model_copy(update={"min": None}), name) is False
        for name, limit in _measure_limits(option)
    )
    return not (option.does_not_ship or option.out_of_season or option.collected_at == "store" or any(too_large))


def has_order_conditions(option: ShippingOption) -> bool:
    """Whether the option has a condition other than its destination and the parcel's weight and size."""
    limits = (getattr(option, name) for name in _LIMITS)
    return bool(option.unjudged or option.member_tier or option.collected_at or any(limits))


def _possible_deliveries(terms: OfferTerms, parcel: Parcel) -> list[tuple[ShippingOption, bool]]:
    """The options that may apply, each with whether it surely does."""
    refusals, answers = _refusals(terms, parcel), []
    for option in terms.shipping:
        if not option.does_not_ship and (applies := _applies(option, parcel)) is not False:
            reaches = {_ships_to(country, refusals) for country in option.countries or (None,)}
            if reaches != {False}:
                answers.append((option, bool(applies) and True in reaches))
    # Free delivery around the corner is not the cost where there is a rate for the whole country.
    whole = {c for o, sure in answers if sure and o.rate is not None and not o.is_regional for c in o.countries}
    return [(o, sure) for o, sure in answers if not (o.is_regional and whole and whole.issuperset(o.countries))]


def _refusals(terms: OfferTerms, parcel: Parcel) -> dict[str | None, bool]:
    """The countries that the parcel may not be shipped to, each with whether that is sure.

    The key "*" is every country. The key None stands for the rates that name no country.
    """
    refusals: dict[str | None, bool] = dict.fromkeys(iso_countries(terms.ineligible_regions), True)
    for option in terms.shipping:
        if option.does_not_ship and not option.is_regional and (applies := _applies(option, parcel)) is not False:
            # Beside rates for named countries, a bare `doesNotShip` means everywhere else.
            is_bare = not has_order_conditions(option) and not _measure_limits(option)
            for country in option.countries or (None if is_bare else "*",):
                refusals[country] = refusals.get(country, False) or bool(applies)
    return refusals


def _ships_to(country: str | None, refusals: dict[str | None, bool]) -> bool | None:
    against = [refusals[key] for key in (country, "*") if key in refusals]
    return False if any(against) else None if against else True


def _applies(option: ShippingOption, parcel: Parcel) -> bool | None:
    value = parcel.value if option.currency in {None, parcel.currency} else None
    answers = {
        option.member_tier is None and option.collected_at is None,
        None if option.unjudged else True,
        _is_in_season(option, parcel.at),
        _within(parcel.items, option.min_items, option.max_items),
        _within(value, option.min_order_value, option.max_order_value),
        *(_within_measure(parcel.measures[name], limit, name) for name, limit in _measure_limits(option)),
    }
    return False if False in answers else None if None in answers else True


def _is_in_season(option: ShippingOption, at: datetime | None) -> bool:
    if at is None:
        return not option.out_of_season
    starts, ends = (datetime.fromisoformat(when) if when else at for when in (option.valid_from, option.valid_through))
    return starts <= at <= ends


def _measure_limits(option: ShippingOption) -> list[tuple[str, Quantity]]:
    return [(name, stated) for name in MEASURES if (stated := getattr(option, name)) and stated.value is None]


def _within_measure(actual: Decimal | None, limit: Quantity, measure: str) -> bool | None:
    if in_metric(Decimal(1), limit, measure) is None:
        return _within(None, limit.min, limit.max)
    return _within(actual, in_metric(limit.min, limit, measure), in_metric(limit.max, limit, measure))


def _within(actual: Decimal | int | None, least: Decimal | int | None, most: Decimal | int | None) -> bool | None:
    if not least and most is None:
        return True
    return None if actual is None else (least or 0) <= actual and (most is None or actual <= most)

"""A shop's comparison with its rivals, as JSON records, as a sheet and in words."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from offerscrape.dataset.reading.comparison import Comparison, Position, Rival

from .cells import percentage
from .sheets import Sheet

_MOST_SHOP_COLUMNS = 50
_RANKED = (Position.CHEAPEST, Position.LEVEL, Position.DEARER)
_COLUMNS = {
    "name": "The product's name in this shop.",
    "sku": "This shop's own code.",
    "price": "This shop's price, before shipping.",
    "currency": "The currency of every price in the row.",
    "position": "`cheapest`, `level` or `dearer`; `no_rival`; or `not_for_sale`: out of stock or without a price.",
    "rank": "1 if no rival is cheaper, 2 if one is, and so on.",
    "rivals": "How many other shops have it to buy now, in this currency and condition.",
    "cheapest_price": "The lowest of their prices.",
    "cheapest_shop": "The shop that asks it.",
    "gap": "`price` less `cheapest_price`: negative where this shop is the cheapest.",
    "gap_percent": "The gap as a percentage of `cheapest_price`.",
    "rests_on_name": "True if only `offerscrape match` says that the cheapest rival's product is the same.",
    "cheapest_name": "The product's name in that shop.",
    "unit_price": "This shop's price for one `unit`, where the pack size is known.",
    "unit": "`kg`, `l`, `m` or `item`.",
    "cheapest_unit_price": "The cheapest rival's price for one `cheapest_unit`.",
    "cheapest_unit": "The unit of that price.",
    "condition": "`new`, `used`, `refurbished` or `damaged`. An offer that states none counts as new.",
    "stock": "This shop's stock level.",
    "url": "This shop's page.",
    "cheapest_url": "The cheapest rival's page.",
    "cheapest_seen_at": "When the cheapest rival's price was last seen.",
    "id": "This offer's id, for `offerscrape link` and `unlink`.",
    "cheapest_id": "The id of the cheapest rival's offer.",
}


def comparison_record(comparison: Comparison) -> dict[str, Any]:
    """The columns of the sheet, and under `rival_offers` each rival's cheapest offer."""
    offer, cheapest = comparison.offer, comparison.cheapest
    both = "name price unit_price unit url id".split()
    values = {name: getattr(offer, name) for name in (*both, "sku", "currency", "condition", "stock")}
    values |= {name: getattr(comparison, name) for name in ("position", "rank", "gap", "gap_percent")}
    values |= {f"cheapest_{name}": cheapest and getattr(cheapest, name) for name in (*both, "shop")}
    values |= {
        "rivals": len(comparison.rivals),
        "rests_on_name": cheapest and cheapest.rests_on_name,
        "cheapest_seen_at": cheapest and cheapest.last_seen_at,
    }
    return {name: values[name] for name in _COLUMNS} | {"rival_offers": list(map(_rival_record, comparison.rivals))}


def _rival_record(rival: Rival) -> dict[str, Any]:
    names = "shop site name sku price unit_price unit stock rests_on_name reason url last_seen_at id".split()
    return {name: getattr(rival, name) for name in names}


def comparison_sheet(comparisons: Sequence[Comparison]) -> Sheet:
    """The rivals that share the most products get a column each."""
    shared = Counter(rival.site for one in comparisons for rival in one.rivals)
    sites = sorted(shared, key=lambda site: (-shared[site], site))[:_MOST_SHOP_COLUMNS]

    def row(comparison: Comparison) -> list[object]:
        record, prices = comparison_record(comparison), {rival.site: rival.price for rival in comparison.rivals}
        return [*(record[name] for name in _COLUMNS), *map(prices.get, sites)]

    columns = _COLUMNS | {f"price at {site}": "That rival's lowest price." for site in sites}
    return Sheet("comparison", columns, map(row, comparisons))


def summary_sheet(counts: Mapping[Position, int]) -> Sheet:
    return Sheet("summary", {"position": "", "offers": ""}, list(counts.items()))


def describe_summary(counts: Mapping[Position, int]) -> str:
    ranked = sum(counts[position] for position in _RANKED)
    shares = ", ".join(
        f"{position} on {counts[position]:,} ({percentage(counts[position], ranked)})" for position in _RANKED
    )
    sentences = [f"Offers with a rival: {ranked:,}" + (f"; {shares}." if ranked else ".")]
    for position, words in ((Position.NO_RIVAL, "Without one"), (Position.NOT_FOR_SALE, "Not for sale now")):
        if counts[position]:
            sentences.append(f"{words}: {counts[position]:,}.")
    return " ".join(sentences)

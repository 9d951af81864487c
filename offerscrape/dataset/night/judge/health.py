"""Whether a crawl has read a shop well."""

from dataclasses import dataclass, field

from offerscrape.dataset.crawl_state.crawls import Counts
from offerscrape.dataset.rows import Row
from offerscrape.model.plurals import counted


@dataclass
class Health:
    faults: list[str] = field(default_factory=list)
    collapsed: bool = False
    """So many offers are missing that the shop's markup has more likely broken than its catalogue ended."""


def judge_requests(counts: Counts, first_failure: str | None) -> list[str]:
    faults = []
    if 5 * (counts.blocked + counts.errors) > counts.requests:
        shares = f"{counts.blocked} blocked and {counts.errors} in error"
        faults.append(
            f"more than a fifth of {counted(counts.requests, 'request')} failed: {shares} (first: {first_failure})"
        )
    if counts.exceptions:
        faults.append(
            f"offerscrape raised on {counted(counts.exceptions, 'page')}; see the log and the internal_error findings"
        )
    return faults


def judge_offers(
    counts: Counts, first_failure: str | None, last_complete: Row | None, last_healthy: Row | None, blank: int
) -> Health:
    """Compares the number of offers with two earlier rows of `crawl_shops`, which are None if this crawl is partial.

    `blank` counts the living offers whose pages load without any offer.
    """
    if not counts.offers and not counts.orders:
        cause = first_failure or "the pages hold no offer markup; if the shop needs JavaScript, set render = true"
        return Health([f"no offer found on {counted(counts.pages, 'page')} ({cause})"], collapsed=True)
    if last_complete and 2 * counts.offers < last_complete["offers"]:
        return Health(
            [f"offers fell by more than half, from {last_complete['offers']} to {counts.offers}"], collapsed=True
        )
    # The fallback may go on reading prices from a shop whose markup has broken, and lose its variants.
    before = (last_complete or {}).get("marked_up_offers", 0)
    if not counts.marked_up_offers:
        before = max(before, (last_healthy or {}).get("marked_up_offers", 0))
    if 2 * counts.marked_up_offers < before:
        fault = f"offers with markup fell by more than half, from {before} to {counts.marked_up_offers}"
        return Health([fault], collapsed=True)
    # The last crawl may have been as broken as this one.
    if blank > counts.offers:
        fault = f"pages load without their offers: {blank} missing, {counts.offers} found"
        return Health([fault], collapsed=True)
    return Health()

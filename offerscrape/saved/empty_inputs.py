"""What each input has yielded, so that none comes to nothing without a word."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .revisits import Revisit
from .workers import ReadPage

_LOSSES = ("page_cut_off", "promotion_invalid", "json_unreadable", "json_truncated", "markup_unreadable")
_NO_RECORD = "no offer, order or promotion was found in it"


@dataclass(slots=True)
class _Yield:
    is_fruitful: bool = False
    has_error: bool = False
    emptiness: str = "it holds no page or message"
    losses: int = 0
    first_loss: str = ""

    def lose(self, place: str, cause: str) -> None:
        self.losses += 1
        self.first_loss = self.first_loss or (f"{place}: {cause}" if place else cause)


class Yields:
    def __init__(self) -> None:
        self._yields: defaultdict[str, _Yield] = defaultdict(_Yield)

    def add_page(self, page: ReadPage) -> None:
        result, found = page.result, self._yields[page.input_name]
        is_fruitful = bool(result.offers or result.orders or result.promotions or result.policies or result.feed)
        found.is_fruitful |= is_fruitful
        found.has_error |= page.failed
        if found.emptiness != _NO_RECORD:
            found.emptiness = page.emptiness or _NO_RECORD
        # A broken block beside a sound offer is an everyday finding; a promotion left out changes a quote.
        codes = () if page.failed else ("promotion_invalid",) if is_fruitful else _LOSSES
        if loss := next((finding for finding in result.findings if finding.code in codes), None):
            found.lose(_place(page.source, page.input_name), loss.message)

    def add_revisit(self, revisit: Revisit, *, is_confirmed: bool) -> None:
        """For one whose original is in none of the inputs."""
        found = self._yields[revisit.input_name]
        found.is_fruitful |= is_confirmed
        if not is_confirmed:
            cause = f"it revisits a page that is neither in the inputs nor among stored offers: {revisit.url}"
            found.lose(_place(revisit.source, revisit.input_name), cause)

    def warnings(self, input_names: Iterable[str]) -> Iterator[str]:
        """At most one for each input."""
        for name in dict.fromkeys(input_names):
            found = self._yields[name]
            loss = found.first_loss + f" (and {found.losses - 1} more)" * (found.losses > 1)
            if found.is_fruitful or found.has_error:
                if loss:
                    yield f"{name}: not all of it was read: {loss}"
            else:
                yield f"{name}: nothing was extracted: {loss or found.emptiness}"


def _place(source: str, input_name: str) -> str:
    return source.removeprefix(input_name).removeprefix(", ") if source.startswith(input_name) else ""

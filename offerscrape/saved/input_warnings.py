"""The warnings of `offerscrape extract` for an input that gave no record, or that lost a part."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .revisits import Revisit
from .workers import ExtractedPage

_LOSSES = ("page_cut_off", "promotion_invalid", "json_unreadable", "json_truncated", "markup_unreadable")
_NO_RECORD = "no offer, order or promotion was found in it"


@dataclass(slots=True)
class _InputResult:
    has_records: bool = False
    has_error: bool = False
    empty_reason: str = "it holds no page or message"
    losses: int = 0
    first_loss: str = ""

    def lose(self, place: str, cause: str) -> None:
        self.losses += 1
        self.first_loss = self.first_loss or (f"{place}: {cause}" if place else cause)


class InputWarnings:
    def __init__(self) -> None:
        self._inputs: defaultdict[str, _InputResult] = defaultdict(_InputResult)

    def add_page(self, page: ExtractedPage) -> None:
        result, found = page.result, self._inputs[page.input_name]
        has_records = bool(result.offers or result.orders or result.promotions or result.policies or result.feed)
        found.has_records |= has_records
        found.has_error |= page.failed
        if found.empty_reason != _NO_RECORD:
            found.empty_reason = page.empty_reason or _NO_RECORD
        # A broken block beside a sound offer is an everyday finding; a promotion left out changes a quote.
        codes = () if page.failed else ("promotion_invalid",) if has_records else _LOSSES
        if loss := next((finding for finding in result.findings if finding.code in codes), None):
            found.lose(_place(page.source, page.input_name), loss.message)

    def add_revisit(self, revisit: Revisit, *, is_confirmed: bool) -> None:
        """For a WARC revisit whose original is in no input. `is_confirmed`: the dataset has offers from that page."""
        found = self._inputs[revisit.input_name]
        found.has_records |= is_confirmed
        if not is_confirmed:
            cause = f"it revisits a page that is neither in the inputs nor among stored offers: {revisit.url}"
            found.lose(_place(revisit.source, revisit.input_name), cause)

    def warnings(self, input_names: Iterable[str]) -> Iterator[str]:
        """At most one for each input."""
        for name in dict.fromkeys(input_names):
            found = self._inputs[name]
            loss = found.first_loss + f" (and {found.losses - 1} more)" * (found.losses > 1)
            if found.has_records or found.has_error:
                if loss:
                    yield f"{name}: not all of it was read: {loss}"
            else:
                yield f"{name}: nothing was extracted: {loss or found.empty_reason}"


def _place(source: str, input_name: str) -> str:
    return source.removeprefix(input_name).removeprefix(", ") if source.startswith(input_name) else ""

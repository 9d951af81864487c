"""Reads pages on all cores, in their order, with only a few in memory at once."""

import itertools
import multiprocessing
import re
import signal
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from dataclasses import dataclass

from offerscrape.markup import Document
from offerscrape.model import Finding, PageResult, ReadingOptions
from offerscrape.model.errors import OfferscrapeError
from offerscrape.model.finding import internal_error
from offerscrape.model.web.addresses import site_of
from offerscrape.normalize import explain_page, normalize_page

from .page import SavedPage

_BATCH_PAGES = 16
_BATCH_BYTES = 2_000_000


@dataclass(frozen=True)
class ExtractOptions:
    """How to read the pages. It is sent to the worker processes with each batch."""

    default: ReadingOptions
    by_site: dict[str, ReadingOptions]
    explain: bool = False


@dataclass(slots=True)
class ExtractedPage:
    source: str
    input_name: str
    observed_at: str | None
    result: PageResult
    explanation: list[str] | None = None
    failed: bool = False
    """The page was past a limit or could not be unpacked, or our own code raised."""
    empty_reason: str | None = None
    """Why the page gave no record, where no finding says so."""


def read_pages(pages: Iterable[SavedPage], wanted: ExtractOptions, workers: int) -> Iterator[ExtractedPage]:
    batches = _batches(pages)
    first = list(itertools.islice(batches, 2))
    # For one batch, starting processes would take longer than the work.
    pool = _started_pool(workers) if workers > 1 and len(first) > 1 else None
    if pool is None:
        for batch in itertools.chain(first, batches):
            yield from _read_batch(batch, wanted)
        return
    pending: deque[tuple[str, Future[list[ExtractedPage]]]] = deque()
    with pool:
        try:
            for batch in itertools.chain(first, batches):
                pending.append((batch[0].source, pool.submit(_read_batch, batch, wanted)))
                if len(pending) > 2 * workers:
                    yield from pending[0][1].result()
                    pending.popleft()
            while pending:
                yield from pending[0][1].result()
                pending.popleft()
        except BrokenProcessPool as error:
            raise OfferscrapeError(f"a worker process died at or soon after {pending[0][0]}; try --jobs 1") from error


def _started_pool(workers: int) -> ProcessPoolExecutor | None:
    """None where the system has no semaphores, or allows no more processes."""
    others = set(multiprocessing.active_children())
    try:
        pool = ProcessPoolExecutor(workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
        pool.submit(int).result()
    except (OSError, RuntimeError, ImportError, ValueError):
        for started in set(multiprocessing.active_children()) - others:  # Python would wait for them at exit
            started.terminate()
        return None
    return pool


def _batches(pages: Iterable[SavedPage]) -> Iterator[list[SavedPage]]:
    batch, size = [], 0
    for page in pages:
        batch.append(page)
        size += len(page.body)
        if len(batch) >= _BATCH_PAGES or size >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _read_batch(batch: list[SavedPage], wanted: ExtractOptions) -> list[ExtractedPage]:
    return [_read(page, wanted) for page in batch]


def _read(page: SavedPage, wanted: ExtractOptions) -> ExtractedPage:
    try:
        with closing(page.parse()) as document:
            options = wanted.by_site.get(site_of(document.url), wanted.default)
            result, lines = (
                explain_page(document, options) if wanted.explain else (normalize_page(document, options), None)
            )
            is_understood = result.offers or result.orders or result.lists_promotions or document.is_mail
            if not is_understood and not page.damage and _is_no_html(document):
                message = "the file is empty, or is neither HTML nor JSON from its first line"
                result.findings.append(Finding(code="markup_unreadable", message=message))
            failed = document.refused and not document.findings.has("page_cut_off")  # cut pages are common in archives
            return ExtractedPage(
                page.source, page.input_name, page.observed_at, result, lines, failed, _empty_reason(page, result)
            )
    except Exception as error:  # noqa: BLE001 - one bad page never stops the rest
        result = PageResult(url=page.url, findings=[internal_error(repr(error))])
        return ExtractedPage(page.source, page.input_name, page.observed_at, result, failed=True)


def _empty_reason(page: SavedPage, result: PageResult) -> str | None:
    if page.sender is not None and not page.body:
        return "the mail has no HTML, in its body or in an attachment"
    return "its list of promotions is empty" if result.lists_promotions else None


def _is_no_html(document: Document) -> bool:
    return document.tree is not None and not re.match(rb"\s*<", document.tree.raw_html)

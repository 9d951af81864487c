"""CPU time of extract_page beside plain extruct, in one process, on Zyte's public benchmark pages."""

import argparse
import functools
import logging
import re
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import extruct
from pages import Page, load_pages

from offerscrape import extract_page
from offerscrape.markup import read_document


def forget_pages() -> None:
    """Empties the caches that are keyed by a page's text, as if each round met new shops.

    Those are the ones with a bound; the others hold tables that are built once.
    """
    for name, module in list(sys.modules.items()):
        for value in vars(module).values() if name.startswith("offerscrape.") else ():
            if isinstance(value, functools._lru_cache_wrapper) and value.cache_info().maxsize:  # noqa: SLF001
                value.cache_clear()


def milliseconds(read: Callable[[Page], object], pages: list[Page], rounds: int, *, cold: bool = False) -> float:
    times = []
    for _ in range(rounds):
        if cold:
            forget_pages()
        start = time.process_time()
        for page in pages:
            read(page)
        times.append((time.process_time() - start) * 1000 / len(pages))
    return statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a copy of the benchmark")
    pages = load_pages(parser.parse_args().folder)
    marked = [page for page in pages if re.search(rb'schema\.org/(Aggregate)?Offer|"(Aggregate)?Offer"', page.body)]
    logging.disable()
    warnings.simplefilter("ignore")

    def ours(page: Page) -> object:
        return extract_page(page.body, page.url)

    milliseconds(ours, pages, 1)
    for chosen, syntaxes, rounds in (
        (pages, ["json-ld", "microdata", "rdfa"], 1),
        (marked, ["json-ld", "microdata", "opengraph"], 7),
    ):
        plain = functools.partial(extruct.extract, syntaxes=syntaxes, uniform=True, errors="ignore")
        theirs = milliseconds(lambda page, plain=plain: plain(page.body, base_url=page.url), chosen, rounds)
        warm, cold = milliseconds(ours, chosen, 7), milliseconds(ours, chosen, 7, cold=True)
        print(f"{len(chosen)} pages, extruct with {', '.join(syntaxes)}: {theirs:.1f} ms a page")
        print(
            f"  extract_page: {warm:.1f} ms ({theirs / warm:.2f}x); with cold caches"
            f" {cold:.1f} ms ({theirs / cold:.2f}x)"
        )
        parsing = milliseconds(lambda page: read_document(page.body, page.url).close(), chosen, 7)
        print(f"  of which the tree and the graph: {parsing:.1f} ms")


if __name__ == "__main__":
    main()

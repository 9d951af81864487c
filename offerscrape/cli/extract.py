"""`offerscrape extract`: offers from saved pages."""

import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import click

from offerscrape.model.limits import LIMIT_CODES, usable_cores
from offerscrape.model.plurals import counted
from offerscrape.publish.cells import printable

from .common import FILE, print_json

if TYPE_CHECKING:
    from offerscrape.dataset.importing import Importer
    from offerscrape.saved.input_warnings import InputWarnings
    from offerscrape.saved.workers import ExtractedPage, ExtractOptions

    from .inputs import Inputs


@click.command()
@click.argument("inputs", nargs=-1, metavar="FILE|FOLDER|URL...")
@click.option("--url", help="The page's address.  [default: its canonical link, else the file's address]")
@click.option("--no-fallback", is_flag=True, help="Read only markup and selectors, not scripts, meta tags or the page.")
@click.option("--storefronts", type=FILE, help="Apply this list's currency, locale and selectors to its shops' pages.")
@click.option("--db", type=FILE, help="Store the result in this dataset instead of printing it.")
@click.option(
    "--explain", is_flag=True, help="Show where each value came from and what was passed over, instead of JSON."
)
@click.option("--keep-personal-data", is_flag=True, help="Keep orders' customers, addresses, payment ids and links.")
@click.option("--jobs", "-j", type=click.IntRange(min=1), help="Processes to use.  [default: one for each core]")
def extract(
    inputs: tuple[str, ...],
    *,
    url: str | None,
    no_fallback: bool,
    storefronts: Path | None,
    db: Path | None,
    explain: bool,
    keep_personal_data: bool,
    jobs: int | None,
) -> None:
    """Read offers, orders and promotions from files or addresses.

    Each page is printed as one line of JSON. A file may hold HTML, JSON-LD, JSON Lines, a WARC archive or mail (.eml
    or mbox), and may be compressed with gzip or zstd. Give - for standard input. Exits 1 if an input cannot be read.

    \b
    Examples:
      offerscrape extract https://shop.example/kettle --explain
      offerscrape extract pages/ inbox.mbox --db data/offers.db
    """
    from offerscrape.dataset.crawl_state.crawls import Outcome
    from offerscrape.dataset.importing import Importer
    from offerscrape.demo.separation import set_demo_aside
    from offerscrape.saved.input_warnings import InputWarnings
    from offerscrape.saved.workers import read_pages

    from .inputs import Inputs

    source, input_warnings = Inputs(inputs, url), InputWarnings()
    options = _options(storefronts, fallback=not no_fallback, explain=explain, personal=keep_personal_data)
    if db:
        set_demo_aside(db)
    importer, tally, outcome = Importer(db) if db else None, Counter(page=0, offer=0), Outcome.INTERRUPTED
    try:
        with source.progress(hidden=not db and sys.stdout.isatty()):
            for page in read_pages(source.pages(), options, jobs or usable_cores()):
                result = page.result
                tally.update(
                    page=1, offer=len(result.offers), order=len(result.orders), promotion=len(result.promotions)
                )
                input_warnings.add_page(page)
                _report_faults(page, source, is_stored=bool(importer))
                if importer:
                    importer.add(page.result, page.observed_at, failed=page.failed)
                if explain:
                    click.echo("\n".join(map(printable, page.explanation or ())) + "\n")
                elif not importer:
                    print_json(page.result.model_dump(mode="json"))
        tally["revisit"] = _store_revisits(source, input_warnings, importer)
        outcome = Outcome.UNHEALTHY if source.faults else Outcome.HEALTHY
    finally:
        if importer:
            importer.close(outcome, "; ".join(source.faults[:5]) or None)
    for warning in input_warnings.warnings(source.finished):
        _warn(warning)
    if db or tally["page"] != 1:
        totals = ", ".join(counted(count, noun) for noun, count in tally.items() if count or noun in {"page", "offer"})
        click.echo(f"{totals}. Dataset: {db}" if db else f"{totals}.", err=True)
    sys.exit(1 if source.faults or (importer and importer.shop_crawl.counts.exceptions) else 0)


def _warn(warning: str) -> None:
    click.echo(f"Warning: {printable(warning)}", err=True)


def _report_faults(page: "ExtractedPage", source: "Inputs", *, is_stored: bool) -> None:
    result = page.result
    if page.failed:
        causes = [found for found in result.findings if found.code in {*LIMIT_CODES, "internal_error"}]
        causes += [found for found in result.findings if found.code == "markup_unreadable"]
        source.report(f"{page.source}: {causes[0].message}")
    if is_stored and result.lists_promotions and any(not promotion.site for promotion in result.promotions):
        _warn(f"{page.source}: no shop is known for its promotions; name one with --url")


def _store_revisits(source: "Inputs", input_warnings: "InputWarnings", importer: "Importer | None") -> int:
    """For WARC revisit records whose original is in no input. Returns how many refer to a page in the dataset."""
    asked = []
    for revisit in sorted(source.originals.unmatched, key=lambda revisit: revisit.observed_at):
        if importer is None or source.originals.has_other_version(revisit):
            input_warnings.add_revisit(revisit, is_confirmed=False)
        else:
            asked.append(revisit)
    answers = importer.add_revisits((r.original_url, r.observed_at, r.original_at) for r in asked) if importer else []
    for revisit, is_confirmed in zip(asked, answers, strict=True):
        input_warnings.add_revisit(revisit, is_confirmed=is_confirmed)
    return sum(answers)


def _options(storefronts: Path | None, *, fallback: bool, explain: bool, personal: bool) -> "ExtractOptions":
    from offerscrape.config.storefronts import read_storefronts
    from offerscrape.model import ReadingOptions
    from offerscrape.saved.workers import ExtractOptions

    shops = read_storefronts(storefronts) if storefronts else []
    by_site = {shop.site: shop.reading_options(page_fallback=fallback, personal_data=personal) for shop in shops}
    return ExtractOptions(ReadingOptions(page_fallback=fallback, personal_data=personal), by_site, explain)

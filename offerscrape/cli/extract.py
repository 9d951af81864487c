"""`offerscrape extract`: offers from saved pages."""

import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from offerscrape.model.errors import InputError, OfferscrapeError
from offerscrape.model.limits import LIMIT_CODES, usable_cores
from offerscrape.model.plurals import counted
from offerscrape.publish.cells import printable

from .common import FILE, print_json

if TYPE_CHECKING:
    from offerscrape.crawling.single_pages.download import Downloader
    from offerscrape.dataset.importing import Importer
    from offerscrape.saved.input_warnings import InputWarnings
    from offerscrape.saved.page import SavedPage
    from offerscrape.saved.workers import Job, ReadPage


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option(
            "--storefronts", type=FILE, help="Apply this list's currency, locale and selectors to its shops' pages."
        ),
        click.option(
            "--no-fallback", is_flag=True, help="Read only markup and selectors, not scripts, meta tags or the page."
        ),
        click.option("--url", help="The page's address.  [default: its canonical link, else the file's address]"),
    ):
        command = option(command)
    return command


@click.command()
@click.argument("inputs", nargs=-1, metavar="FILE|FOLDER|URL...")
@reading_options
@click.option("--db", type=FILE, help="Store the result in this dataset instead of printing it.")
@click.option(
    "--explain", is_flag=True, help="Show where each value came from and what was passed over, instead of JSON."
)
@click.option("--keep-personal-data", is_flag=True, help="Keep orders' customers, addresses, payment ids and links.")
@click.option("--jobs", "-j", type=click.IntRange(min=1), help="Processes to use.  [default: one for each core]")
def extract(  # noqa: PLR0913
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
    """  # noqa: D301 - click's mark for lines that it must not wrap
    from offerscrape.dataset.crawl_state.crawls import Outcome
    from offerscrape.dataset.importing import Importer
    from offerscrape.demo.separation import set_demo_aside
    from offerscrape.saved.input_warnings import InputWarnings
    from offerscrape.saved.workers import read_pages

    source, input_warnings = Inputs(inputs, url), InputWarnings()
    job = make_job(storefronts, fallback=not no_fallback, explain=explain, personal=keep_personal_data)
    if db:
        set_demo_aside(db)
    importer, tally, outcome = Importer(db) if db else None, Counter(page=0, offer=0), Outcome.INTERRUPTED
    try:
        with source.progress(hidden=not db and sys.stdout.isatty()):
            for page in read_pages(source.pages(), job, jobs or usable_cores()):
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
        tally["revisit"] = _settle_revisits(source, input_warnings, importer)
        outcome = Outcome.UNHEALTHY if source.faults else Outcome.HEALTHY
    finally:
        if importer:
            importer.close(outcome, "; ".join(source.faults[:5]) or None)
    for warning in input_warnings.warnings(source.finished):
        _warn(warning)
    if db or tally["page"] != 1:
        click.echo(
            ", ".join(counted(count, noun) for noun, count in tally.items() if count or noun in {"page", "offer"})
            + "."
            + f" Dataset: {db}" * bool(db),
            err=True,
        )
    sys.exit(1 if source.faults or (importer and importer.shop_crawl.counts.exceptions) else 0)


def _warn(warning: str) -> None:
    click.echo(f"Warning: {printable(warning)}", err=True)


def _report_faults(page: "ReadPage", source: "Inputs", *, is_stored: bool) -> None:
    result = page.result
    if page.failed:
        causes = [found for found in result.findings if found.code in {*LIMIT_CODES, "internal_error"}]
        causes += [found for found in result.findings if found.code == "markup_unreadable"]
        source.report(f"{page.source}: {causes[0].message}")
    if is_stored and result.lists_promotions and any(not promotion.site for promotion in result.promotions):
        _warn(f"{page.source}: no shop is known for its promotions; name one with --url")


def _settle_revisits(source: "Inputs", input_warnings: "InputWarnings", importer: "Importer | None") -> int:
    """Asks the dataset about the revisits whose originals were in no input, and counts those that it knows."""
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


def make_job(storefronts: Path | None, *, fallback: bool, explain: bool, personal: bool) -> "Job":
    from offerscrape.config.storefronts import read_storefronts
    from offerscrape.model import ReadingOptions
    from offerscrape.saved.workers import Job

    shops = read_storefronts(storefronts) if storefronts else []
    by_site = {shop.site: shop.reading_options(page_fallback=fallback, personal_data=personal) for shop in shops}
    return Job(ReadingOptions(page_fallback=fallback, personal_data=personal), by_site, explain)


class Inputs:
    """The command line's inputs, checked up front. One that cannot be read is reported, and the rest go on."""

    def __init__(self, names: tuple[str, ...], url: str | None) -> None:
        from offerscrape.model.web.addresses import web_url
        from offerscrape.saved.revisits import OriginalPages

        if not names and sys.stdin.isatty():
            raise click.UsageError("name a file, a folder or an address, or - for standard input")
        self.faults: list[str] = []
        self.finished: list[str] = []
        """The inputs that were read to their end."""
        self.originals = OriginalPages()
        self._inputs = [found for name in names or ("-",) for found in _expand(name)]
        self._url = url and web_url("", url)
        self._advance: Callable[[int], None] = lambda _: None
        if url and not self._url:
            raise InputError(f"--url: {url!r} is not an http or https address")
        if url and len(self._inputs) > 1:
            raise InputError("--url names one page's address, but there are several inputs")

    def report(self, fault: str) -> None:
        self.faults.append(fault)
        sys.stderr.write(f"Error: {printable(fault)}\n")

    @contextmanager
    def progress(self, *, hidden: bool) -> Iterator[None]:
        from rich.console import Console
        from rich.progress import Progress

        total = sum(path.stat().st_size for path in self._inputs if isinstance(path, Path))
        with Progress(
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            disable=hidden or not sys.stderr.isatty(),
        ) as bar:
            task = bar.add_task("Reading", total=total or None)
            self._advance = lambda size: bar.advance(task, size)
            yield

    def pages(self) -> Iterator["SavedPage"]:
        from offerscrape.crawling.single_pages.download import Downloader

        with closing(Downloader()) as downloader, closing(self.originals):
            for name in self._inputs:
                label = "standard input" if name == "-" else str(name)
                try:
                    for page in self._pages_of(name, downloader):
                        page.input_name = label
                        if self._url and not page.url_is_known:
                            page.url, page.url_is_known = self._url, True
                        yield page
                except OfferscrapeError as error:
                    self.report(str(error))
                else:
                    self.finished.append(label)
            yield from self.originals.resolve_pending()

    def _pages_of(self, name: Path | str, downloader: "Downloader") -> Iterator["SavedPage"]:
        from offerscrape.saved.sources import read_file, read_standard_input

        if isinstance(name, Path):
            return read_file(name, self._advance, self.originals)
        return read_standard_input(self.originals) if name == "-" else iter([downloader.download(name)])


def _expand(name: str) -> list[Path | str]:
    from offerscrape.saved.sources import files_in

    if name == "-" or re.match(r"https?://", name, re.IGNORECASE):
        return [name]
    if not Path(name).exists():
        raise InputError(f"{name}: no such file or folder")
    files, others = files_in(Path(name))
    if not files:
        raise InputError(f"{name}: the folder holds no page")
    if others:
        click.echo(f"{printable(name)}: passing over {counted(others, 'file')} such as images and scripts", err=True)
    return [*files]

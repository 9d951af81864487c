"""The files, folders and addresses that `extract` and `lint` are given."""

import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import click
from rich.console import Console
from rich.progress import Progress

from offerscrape.crawling.single_pages.download import Downloader
from offerscrape.model.errors import InputError, OfferscrapeError
from offerscrape.model.plurals import counted
from offerscrape.model.web.addresses import has_http_scheme, web_url
from offerscrape.publish.cells import printable
from offerscrape.saved.page import SavedPage
from offerscrape.saved.revisits import OriginalPages
from offerscrape.saved.sources import files_in, read_file, read_standard_input


class Inputs:
    """The command line's inputs, checked up front. One that cannot be read is reported, and the rest go on."""

    def __init__(self, names: tuple[str, ...], url: str | None) -> None:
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

    def pages(self) -> Iterator[SavedPage]:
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

    def _pages_of(self, name: Path | str, downloader: Downloader) -> Iterator[SavedPage]:
        if isinstance(name, Path):
            return read_file(name, self._advance, self.originals)
        return read_standard_input(self.originals) if name == "-" else iter([downloader.download(name)])


def _expand(name: str) -> list[Path | str]:
    if name == "-" or has_http_scheme(name):
        return [name]
    if not Path(name).exists():
        raise InputError(f"{name}: no such file or folder")
    files, others = files_in(Path(name))
    if not files:
        raise InputError(f"{name}: the folder holds no page")
    if others:
        click.echo(f"{printable(name)}: passing over {counted(others, 'file')} such as images and scripts", err=True)
    return [*files]

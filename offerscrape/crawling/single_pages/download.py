"""Fetches a page that is named on the command line."""

import pickle
import subprocess
import sys
from contextlib import suppress

from offerscrape.model.errors import OfferscrapeError
from offerscrape.model.web.addresses import written_url
from offerscrape.saved.page import SavedPage


class Downloader:
    """Starts `spider.py` only at the first address, so that reading files does not wait for Scrapy to load."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def download(self, address: str) -> SavedPage:
        url = written_url("", address)
        if url is None:
            raise OfferscrapeError(f"{address}: not an http or https address")
        command = [sys.executable, "-P", "-m", "offerscrape.crawling.single_pages.spider"]
        self._process = self._process or subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)  # noqa: S603
        assert self._process.stdin and self._process.stdout  # noqa: S101, PT018
        try:
            self._process.stdin.write(f"{url}\n".encode())
            self._process.stdin.flush()
            answer: SavedPage | str = pickle.load(self._process.stdout)  # noqa: S301 - our own process wrote it
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            answer = "the process that fetches pages ended"
        if isinstance(answer, str):
            raise OfferscrapeError(f"{url}: {answer}")
        return answer

    def close(self) -> None:
        if self._process:
            with suppress(BrokenPipeError), self._process:
                self._process.kill()
        self._process = None

import errno
import multiprocessing
import os

import pytest

from offerscrape.model import ReadingOptions
from offerscrape.saved.revisits import OriginalPages
from offerscrape.saved.sources import read_file
from offerscrape.saved.workers import ExtractOptions, read_pages
from tests.pages import html, product


@pytest.mark.parametrize("call", ["os.fork", "_multiprocessing.SemLock"])
def test_pages_are_read_where_no_process_can_start(tmp_path, monkeypatch, call):
    def refuse(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    (tmp_path / "a.html").write_text(html(product("Kettle", "K")))
    pages = list(read_file(tmp_path / "a.html", lambda _: None, OriginalPages())) * 20
    monkeypatch.setattr(call, refuse)
    read = list(read_pages(pages, ExtractOptions(ReadingOptions(), {}), 2))
    assert [page.result.offers[0].sku for page in read] == ["K"] * 20
    assert multiprocessing.active_children() == []

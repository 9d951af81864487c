"""Pages that are cut off, in transfer, in an archive or in their markup."""

import gzip
import json
import zlib
from contextlib import closing

import brotli
import pytest

from offerscrape import extract_page
from offerscrape.markup.html_source.endings import (
    _zstd,
    ends_early,
    has_unfinished_chunks,
    is_part,
    is_unfinished_stream,
)
from offerscrape.saved.revisits import OriginalPages
from offerscrape.saved.sources import read_file
from tests.pages import URL, html, offer, product, product_page

MICRODATA = (
    '<div itemscope itemtype="https://schema.org/Product"><h1 itemprop="name">Sofa</h1>'
    '<div itemprop="offers" itemscope itemtype="https://schema.org/Offer"><meta itemprop="priceCurrency" content="EUR">'
    '<p itemprop="price">1<b>299</b>.00</p></div></div>'
)
PAGE = product_page().encode()
PACKED = [
    ("gzip", gzip.compress(PAGE)),
    ("deflate", zlib.compress(PAGE)),
    ("deflate", zlib.compress(PAGE, wbits=-15)),
    ("br", brotli.compress(PAGE)),
    ("zstd", _zstd().compress(PAGE)),
]


@pytest.mark.parametrize(
    "page",
    [
        MICRODATA,
        html(MICRODATA),
        html("<h1>Sofa</h1><button>Add to cart</button><p class=price>€1299.00</p>"),
        json.dumps(product(offers=offer(1299.00))),
    ],
    ids=["fragment", "microdata", "visible", "json"],
)
def test_no_cut_gives_another_price(page):
    results = [extract_page(page[:end].encode(), URL) for end in range(1, len(page) + 1)]
    assert {one.price.amount for result in results for one in result.offers} - {None} == {1299}
    assert [finding.code for finding in results[page.index("299")].findings] == ["page_cut_off"]


@pytest.mark.parametrize(
    "page",
    [
        "<!doctype html><title>A</title><div>a</div><p>b</p>",
        "<h1>A</h1><p>Ask us",
        "<body><div>a</body></html><!-- 3 ms",
    ],
)
def test_end_tags_may_be_left_out(page):
    assert not ends_early(page.encode())


@pytest.mark.parametrize(("encoding", "packed"), PACKED, ids=[encoding for encoding, _ in PACKED])
def test_a_stream_is_unfinished_wherever_it_is_cut(encoding, packed):
    assert not is_unfinished_stream(packed, encoding)
    assert all(is_unfinished_stream(packed[:end], encoding) for end in range(8, len(packed)))


def test_chunks_and_ranges():
    chunks = b"3\r\nabc\r\n0\r\n\r\n"
    assert [has_unfinished_chunks(body) for body in (chunks, chunks[:5], chunks[:8], PAGE)] == [
        False,
        True,
        True,
        False,
    ]
    assert [is_part(206, span) for span in ("bytes 0-9/10", "bytes 0-9/11", None)] == [False, True, True]


def test_an_archive_tells_which_pages_are_cut_off(tmp_path):
    pytest.importorskip("warcio")

    def record(body, header="X: y", status="200 OK", note=""):
        block = f"HTTP/1.1 {status}\r\nContent-Type: text/html\r\n{header}\r\n\r\n".encode() + body
        head = (
            f"WARC/1.0\r\nWARC-Type: response\r\nWARC-Target-URI: {URL}\r\n{note}Content-Length: {len(block)}\r\n\r\n"
        )
        return head.encode() + block + b"\r\n\r\n"

    chunk = b"%x\r\n%s\r\n" % (len(PAGE), PAGE)
    whole = [record(PACKED[0][1], "Content-Encoding: gzip"), record(chunk + b"0\r\n\r\n", "Transfer-Encoding: chunked")]
    cut = [
        record(PAGE, note="WARC-Truncated: length\r\n"),
        record(PAGE, "Content-Length: 99999"),
        record(PAGE, status="206 Partial Content"),
        record(chunk, "Transfer-Encoding: chunked"),
        record(PACKED[0][1][:-10], "Content-Encoding: gzip"),
    ]
    (tmp_path / "a.warc").write_bytes(b"".join(whole + cut))
    with closing(OriginalPages()) as originals:
        pages = list(read_file(tmp_path / "a.warc", lambda _: None, originals))
    assert [page.body for page in pages[:2]] == [PAGE, PAGE]
    assert [page.parse().findings.has("page_cut_off") for page in pages] == [False] * 2 + [True] * 5

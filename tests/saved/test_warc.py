"""Compressed records, revisits, and the word that `extract` says about an input that gives nothing."""

import gzip
import io
import json
import zlib

import brotli
import pytest

from offerscrape.model.errors import OfferscrapeError
from offerscrape.saved.decompression import zstd
from offerscrape.saved.revisits import OriginalPages
from offerscrape.saved.sources import read_file
from offerscrape.saved.warc import read_warc
from tests.pages import URL, html, product_page

PAGE = product_page().encode()


def record(body=b"", http="", *, kind="response", url=URL, month=1, warc=""):
    block = f"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n{http}\r\n".encode() + body
    head = (
        f"WARC/1.1\r\nWARC-Type: {kind}\r\nWARC-Date: 2024-{month:02}-01T00:00:00Z\r\nWARC-Target-URI: {url}\r\n{warc}"
    )
    return f"{head}Content-Length: {len(block)}\r\n\r\n".encode() + block + b"\r\n\r\n"


def chunked(body):
    return b"".join(b"%x\r\n%b\r\n" % (len(piece), piece) for piece in (body[:9], body[9:], b""))


def page_in(body, encoding, http=""):
    originals = OriginalPages()
    (page,) = read_warc(io.BytesIO(record(body, f"Content-Encoding: {encoding}\r\n{http}")), "a.warc", originals)
    originals.close()
    return page


ENCODED = {
    "br": brotli.compress(PAGE),
    "ZSTD": zstd.compress(PAGE),
    "deflate": zlib.compress(PAGE),
    "gzip, br": brotli.compress(gzip.compress(PAGE)),
}


@pytest.mark.parametrize("encoding", ENCODED)
def test_an_encoded_record_is_read_whole_or_not_at_all(encoding):
    body = ENCODED[encoding]
    assert page_in(body, encoding).body == PAGE
    assert page_in(chunked(body), encoding, "Transfer-Encoding: Chunked\r\n").body == PAGE
    assert page_in(PAGE, encoding).body == PAGE  # unpacked by the archiver
    assert page_in(body[:-9], encoding).cut == "its compressed stream is unfinished"


@pytest.mark.parametrize("has_dictionary", [False, True])
def test_an_archive_in_zstd(tmp_path, has_dictionary):
    dictionary, start = None, b""
    if has_dictionary:
        dictionary = zstd.train_dict([record(product_page(sku=f"S{n}").encode()) for n in range(50)], 1000)
        packed = zstd.compress(dictionary.dict_content)
        start = b"\x5d\x2a\x4d\x18" + len(packed).to_bytes(4, "little") + packed
    archive, path, originals = (
        start + zstd.compress(record(PAGE), zstd_dict=dictionary) * 2,
        tmp_path / "a",
        OriginalPages(),
    )
    path.write_bytes(archive)
    assert [page.body for page in read_file(path, lambda _: None, originals)] == [PAGE] * 2
    path.write_bytes(archive[:-5])
    with pytest.raises(OfferscrapeError, match="ends early"):
        list(read_file(path, lambda _: None, originals))
    originals.close()


def test_a_revisit_is_a_sighting_of_its_original(work):
    def original(sku, price, month):
        body = product_page(sku, sku, price).encode()
        return record(body, url=f"{URL}{sku}", month=month, warc=f"WARC-Payload-Digest: sha1:{sku}{price}\r\n")

    def revisit(sku, price, month, warc=""):
        digest = f"WARC-Payload-Digest: sha1:{sku}{price}\r\n"
        return record(kind="revisit", url=f"{URL}{sku}", month=month, warc=digest + warc)

    def seen():
        return {sku: (price, month) for sku, price, month in work.rows(sql)}

    sql = "SELECT sku, price_amount, substr(last_seen_at, 6, 2) FROM online_offers"
    records = [original("A", "1.00", 1), original("A", "2.00", 2), revisit("A", "1.00", 3)]
    records += [revisit("B", "5.00", 2), original("B", "5.00", 1), original("C", "7.00", 1), revisit("C", "8.00", 2)]
    work.cli("extract", work.write("a.warc", b"".join(records)), "--db", work.db)
    assert seen() == {"A": ("1.00", "03"), "B": ("5.00", "02"), "C": ("7.00", "01")}

    of_month = "WARC-Refers-To-Date: 2024-0{}-01T00:00:00Z\r\n".format
    later = revisit("A", "2.00", 6, of_month(2)) + revisit("B", "5.00", 6, of_month(1)) + revisit("C", "7.00", 6)
    said = work.cli("extract", work.write("b.warc", later), "--db", work.db).stderr
    assert seen() == {"A": ("1.00", "03"), "B": ("5.00", "06"), "C": ("7.00", "06")}
    assert "b.warc: not all of it was read: record 1: it revisits a page" in said


def test_every_input_that_gives_nothing_is_named_with_the_cause(work):
    files = {
        "about.html": (html("<p>About us</p>"), "no offer, order or promotion"),
        "cut.html": (PAGE[:150], "the page is cut off"),
        "empty.jsonl": ("", "it holds no page"),
        "inbox": ("From a Mon Jan 1 10:00:00 2024\nFrom: a@b.example\n\nHello\n" * 2, "the mail has no HTML"),
        "none.json": ("[]", "its list of promotions is empty"),
        "odd.json": (json.dumps([{"offer_type": "gift"}]), "promotion 1 was left out"),
        "requests.warc": (record(kind="metadata"), "it holds no page"),
        "words.txt": ("Hello", "the file is empty, or is neither HTML nor JSON"),
    }
    for name, (content, _) in files.items():
        work.write(f"in/{name}", content)
    work.write("in/sound.html", PAGE)
    work.write("in/damaged.warc", record(b"\x00\x01" * 9, "Content-Encoding: zstd\r\n"))
    said = work.cli("extract", "in", "--db", work.db, expect=1).stderr
    assert [name for name, (_, why) in files.items() if f"{name}: nothing was extracted: {why}" not in said] == []
    assert "damaged.warc, record 1: the page cannot be unpacked: its zstd stream is damaged" in said
    assert "sound.html" not in said

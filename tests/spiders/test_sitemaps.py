import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st
from offerscrape.spiders import sitemaps

from offerscrape.dataset.crawl_state.frontier import Kind
from offerscrape.model import Findings
from tests.pages import sitemap

BASE = "https://shop.example/maps/s.xml"
BOTH = ["https://shop.example/a", "https://shop.example/b?x=1&y=2"]
XML = sitemap("https://shop.example/a", "https://shop.example/b?x=1&amp;y=2")
FORMS = {
    "xml": XML.encode(),
    "gzip": gzip.compress(XML.encode()),
    "gzip twice": gzip.compress(gzip.compress(XML.encode())),
    "gzip in two members": gzip.compress(XML[:60].encode()) + gzip.compress(XML[60:].encode()),
    "utf-16": XML.encode("utf-16"),
    "leading junk": b"\n Notice: undefined index\n" + XML.encode(),
    "bare ampersand": XML.replace("&amp;", "&").encode(),
    "relative and padded": sitemap("\n /a \n", "../b?x=1&amp;y=2").encode(),
    "cdata": sitemap(*(f" <![CDATA[{url}]]> " for url in BOTH)).encode(),
    "prefixed": XML.replace("<", "<sm:").replace("<sm:/", "</sm:").encode(),
    "images": XML.replace("</url>", "<image:image><image:loc>/i.jpg</image:loc></image:image></url>").encode(),
    "comment": XML.replace("<urlset>", "<urlset><!-- <url><loc>/old</loc></url> -->").encode(),
    "attributes": XML.replace("<loc>", '<loc xml:space="preserve"\n>').replace("<url>", '<url id="1">').encode(),
    "escaped twice": XML.replace("&amp;", "&amp;amp;").encode(),
    "numbered entities": XML.replace("/a<", "&#47;&#X61;<").encode(),
    "own entities": ('<!DOCTYPE u [<!ENTITY s "shop.example">]>' + XML.replace("shop.example", "&s;")).encode(),
    "text": ("\ufeff" + "\r\n\r\n".join(BOTH)).encode(),
    "rss": ("<rss><channel>" + "".join(f"<item><link>{url}</link></item>" for url in BOTH)).encode(),
    "atom": ("<feed>" + "".join(f'<entry><link href="{url}"/></entry>' for url in BOTH)).encode(),
}


def read(body):
    findings = Findings()
    return sitemaps.read_sitemap(body, BASE, findings), [finding.code for finding in findings.to_list()]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_pages(form):
    assert read(FORMS[form]) == (sitemaps.Sitemap(BOTH), [])


def test_a_cut_off_sitemap_gives_its_whole_addresses_only():
    assert read(XML[:-30].encode()) == (sitemaps.Sitemap(BOTH[:1]), ["sitemap_broken"])


def test_other_schemes_are_findings():
    assert read(sitemap("file:///etc/hostname", "/a").encode()) == (sitemaps.Sitemap(BOTH[:1]), ["url_invalid"])


def test_a_gzip_bomb_is_refused():
    assert read(gzip.compress(b" " * (sitemaps.MOST_BYTES + 1), 1)) == (sitemaps.Sitemap(), ["sitemap_too_large"])


def test_product_sitemaps_come_first():
    names = ("sitemap_products_1.xml?from=1", "sitemap-2.xml", "product_cat-sitemap.xml", "post-sitemap.xml")
    kinds = [sitemaps.sitemap_kind(f"https://shop.example/{name}") for name in names]
    assert kinds == [Kind.PRODUCT_SITEMAP, Kind.SITEMAP, Kind.OTHER_SITEMAP, Kind.OTHER_SITEMAP]


@given(st.sampled_from(list(FORMS.values())), st.integers(0, 200), st.binary(max_size=20))
def test_damage_never_raises_and_gives_only_web_addresses(body, place, junk):
    found, _ = read(body[:place] + junk + body[place + 3 :])
    assert all(url.startswith(("http://", "https://")) for url in found.pages + found.sitemaps)


def test_addresses_keep_their_spelling():
    found, _ = read(sitemap("/a%2Bb?z=1;y&amp;r=a/b&copy=1", "/caf&eacute;").encode())
    assert found.pages == ["https://shop.example/a%2Bb?z=1;y&r=a/b&copy=1", "https://shop.example/caf%C3%A9"]

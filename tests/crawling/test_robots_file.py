import pytest
from hypothesis import given
from hypothesis import strategies as st

from offerscrape.crawling.transport.robots_file import RobotsFile, product_token
from offerscrape.settings import USER_AGENT

SHUT = "User-agent: *\nDisallow: /\n\nUser-agent: {}\nAllow: /\n"


@pytest.mark.parametrize("name", ["Offer", "Crawler", "schema.org", "offerscrape-images", "o", "*bot", ""])
def test_another_crawlers_group_is_not_ours(name):
    assert not RobotsFile(SHUT.format(name).encode(), USER_AGENT).allows("https://shop.example/p")


@pytest.mark.parametrize("name", ["offerscrape", "OfferScrape/9.1", "offerscrape # them", "offerscrape*"])
def test_our_group_replaces_the_general_one(name):
    assert RobotsFile(SHUT.format(name).encode(), USER_AGENT).allows("https://shop.example/p")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    text = "User-agent: *\r\nDisallow: /café\rCrawl-delay: 2\nSitemap: /s.xml"
    file = RobotsFile(text.encode(encoding), USER_AGENT)
    assert (file.allows("http://a/caf%C3%A9"), file.allows("http://a/tea")) == (False, True)
    assert (file.crawl_delay, file.sitemaps) == (2, ["/s.xml"])


def test_product_tokens():
    agents = [USER_AGENT, "Mozilla/5.0 (compatible; AcmeBot/1.0)", "acme-prices (ops@offerscrape.example)"]
    assert list(map(product_token, agents)) == ["offerscrape", "acmebot", "acme-prices"]


@given(st.binary())
def test_junk_before_a_group_does_not_open_it(junk):
    body = b"# a long enough first line\n" + junk.replace(b"\0", b"") + b"\nUser-agent: offerscrape\nDisallow: /\n"
    assert not RobotsFile(body, USER_AGENT).allows("http://a/p")

import pytest
from hypothesis import given
from hypothesis import strategies as st
from w3lib.url import safe_url_string

from offerscrape.model.web.addresses import canonical_url, same_page, site_of, web_url, written_url


@pytest.mark.parametrize(
    ("url", "canonical"),
    [
        ("HTTPS://Shop.Example:443/a?b=2&utm_source=x&a=1&gclid=9#top", "https://shop.example/a?a=1&b=2"),
        ("https://user:secret@shop.example/a;jsessionid=1F", "https://shop.example/a"),
        ("http://shop.example:8080", "http://shop.example:8080/"),
        ("https://shop.example/grün", "https://shop.example/gr%C3%BCn"),
    ],
)
def test_canonical_url(url, canonical):
    assert canonical_url(url) == canonical


def test_a_site_is_host_and_port():
    assert site_of("http://www.shop.example/a") == site_of("https://shop.example:443/") == "shop.example"
    assert site_of("http://shop.example:81/") == "shop.example:81"


def test_a_variant_is_on_its_page():
    assert same_page("https://shop.example/p?variant=2", "http://www.shop.example/p/")
    assert not same_page("https://shop.example/p?id=2", "https://shop.example/p?id=3")


@pytest.mark.parametrize(
    "link", ["javascript:void(0)", "mailto:a@b.example", "http://[bad", "file:///etc/hostname", "http://a:b/"]
)
def test_only_web_addresses_are_links(link):
    assert web_url("https://shop.example/", link) is None


@pytest.mark.parametrize(
    ("reference", "written"),
    [
        ("/p/a%2Bb?z=1;y=2&route=a/b#top", "https://shop.example/p/a%2Bb?z=1;y=2&route=a/b"),
        ("../café x?utm_source=a&b", "https://shop.example/caf%C3%A9%20x?b"),
        ("HTTP://me:secret@Shop.Example:80", "http://shop.example/"),
        ("//[::1]:81/a;jsessionid=1", "https://[::1]:81/a"),
        ("mailto:a@shop.example", None),
        ("http://shop.example:99999/", None),
    ],
)
def test_written_url(reference, written):
    assert written_url("https://shop.example/c/d", reference) == written


@given(st.lists(st.sampled_from([*"/?&=;+.:@#[ é\\a", "%2B", "%", "..", "http://", "utm_id="])).map("".join))
def test_a_written_url_is_requested_unchanged_and_has_a_key(reference):
    if url := written_url("https://shop.example/c/d", reference):
        assert safe_url_string(url) == written_url("", url) == url
        assert canonical_url(url)

import pytest

from offerscrape.model.addresses import canonical_url, same_page, site_of, web_url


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

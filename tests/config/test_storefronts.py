from datetime import UTC, datetime

import pytest

from offerscrape.config.storefronts import read_storefronts
from offerscrape.crawling.manners import retry_after
from offerscrape.model.errors import InputError
from tests.conftest import ROOT

GOOD = {"url": "https://a.example"}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"curency": "EUR"}, "key 'curency': unknown; did you mean 'currency'"),
        ({"currency": "Euro"}, "key 'currency': 'Euro' is no ISO 4217 code"),
        ({"include": ["("]}, "key 'include': .* is no regular expression"),
        ({"discovery": "all"}, "key 'discovery'"),
        ({"delay": -1}, "key 'delay'"),
        ({"selectors": {"price": "b::text"}}, "key 'selectors.price': .* is not a CSS selector"),
        ({"locale": "German"}, "key 'locale'"),
        ({"url": "ftp://b.example"}, "key 'url'"),
        ({"url": "https://me:hunter2@b.example"}, "key 'url': an address must not hold a password"),
    ],
)
def test_a_mistake_names_its_entry_and_key(work, entry, message):
    with pytest.raises(InputError, match=rf"storefronts\.toml, entry 2 \(B\), {message}") as error:
        read_storefronts(work.storefronts(GOOD, {"url": "b.example", "name": "B"} | entry))
    assert "hunter2" not in str(error.value)


def test_a_site_has_one_entry(work):
    with pytest.raises(InputError, match=r"entry 2, key 'url': a\.example is listed twice"):
        read_storefronts(work.storefronts(GOOD, {"url": "http://www.a.example/de"}))


def test_a_list_saved_on_windows(work):
    path = work.write(
        "s.toml", '[[Storefront]]\r\nURL = " a.example "\r\nMax-Pages = "5"\r\ncurrency = "eur"'.encode("utf-16")
    )
    assert [(shop.url, shop.max_pages, shop.currency) for shop in read_storefronts(path)] == [
        ("https://a.example/", 5, "EUR")
    ]


def test_a_pasted_name_can_be_typed(work):
    assert read_storefronts(work.storefronts(GOOD | {"name": " Mill\xa0&\xa0Sons"}))[0].name == "Mill & Sons"


@pytest.mark.parametrize(
    ("line", "cause"), [('proxy =\xa0"hunter2"', "no-break space"), ("proxy = “hunter2”", "left double quotation mark")]
)
def test_a_pasted_character_is_named_and_its_line_is_not_quoted(work, line, cause):
    with pytest.raises(InputError, match=f"line 3.*{cause}") as error:
        read_storefronts(work.write("s.toml", f'[[storefront]]\nurl = "a.example"\n{line}\n'.encode()))
    assert "hunter2" not in str(error.value)


def test_the_shipped_list_is_the_demo_shop():
    assert [shop.demo for shop in read_storefronts(ROOT / "data/storefronts.toml")] == [True]


@pytest.mark.parametrize(
    ("header", "seconds"), [("5", 5), ("Wed, 01 Jan 2025 00:01:00 GMT", 60), ("soon", None), ("-1", None), (None, None)]
)
def test_retry_after(header, seconds):
    assert retry_after(header, datetime(2025, 1, 1, tzinfo=UTC)) == seconds

import json
import random

import pytest
from selectolax.lexbor import LexborHTMLParser

from offerscrape import extract_page
from offerscrape.markup.html_source import nesting

OFFER = {"@type": "Product", "name": "Lamp", "offers": {"@type": "Offer", "price": "19.99", "priceCurrency": "EUR"}}
HEAD = (
    f'<head><link rel="canonical" href="/lamp"><script type="application/ld+json">{json.dumps(OFFER)}</script></head>'
)
ITEM = 'itemscope itemtype="https://schema.org/Offer"'


def numbered(part, count):
    return "".join(part.replace("#", str(number)) for number in range(count))


def read(body, end="</body></html>"):
    result = extract_page(f"<html>{HEAD}<body>{body}{end}".encode(), "https://shop.example/p")
    return [(str(offer.price.amount), offer.url) for offer in result.offers], {
        finding.code for finding in result.findings
    }


FONTS, PARAGRAPHS = numbered("<font color=#>", 1000), "<p>x" * 2000
COSTLY_HTML = {
    "reopened": f"<p>{FONTS}{PARAGRAPHS}",
    "closed too late": f"<p>{FONTS}{PARAGRAPHS}{'</font>' * 1000}",
    "closed in a comment": f"<p>{numbered('<b id=#><!--</b>-->', 1000)}{PARAGRAPHS}",
    "closed in a table": f"<div>{FONTS}<table>{'</font>' * 1000}</table></div>{PARAGRAPHS}",
    "many attributes": f"<p><b{numbered(' a#', 1000)}>{PARAGRAPHS}",
    "a long link": f'<p><a title="{"x>" * 60_000}">{PARAGRAPHS}',
    "misnested": f"<b{numbered(' a#', 1000)}>{'<div>' * 2000}{'</b>' * 250}",
    "fostered": f"<table>{FONTS}{'<tr>x' * 2000}",
    "repeated body": numbered("<body a#>", 3000),
    "crowded tag": f"<div{numbered(' a#', 5000)}>",
    "drawing": "<svg>" + "<path>" * 30_000,
    "end tags that close nothing": "<span><div></span>" * 10_000,
}
COSTLY_MARKUP = {
    "itemref": f"<div id=z>{'<i itemprop=sku>1</i>' * 200}</div>" + f"<p {ITEM} itemref=z></p>" * 500,
    "nested properties": f"<div {ITEM}>" + "<div itemprop=name>" * 200 + "x" * 50_000,
    "nested RDFa": "<div typeof=Offer>" + "<div property=name>" * 200 + "x" * 50_000,
    "many terms": f"<div typeof=Offer><div rel='{numbered('n# ', 500)}'>" + "<i typeof=Offer></i>" * 200,
    "copies": "<p typeof=Offer><link property=rdfa:copy resource=_:p></p>" * 300,
}
SLOPPY_HTML = {
    "cells": "<table>" + numbered("<tr><td><font color=#><b>x<td>y", 3000) + "</table>",
    "alike": "<p><font size=2>x" * 3000,
    "nested": numbered("<p><font color=#><b><a href=/#>x</a></b></font>", 3000),
    "links": numbered("<li><a href=/#>x", 15_000),
    "icons": '<svg><path d="M0"/><title>x</title></svg>' * 6000,
    "script": f"<script>'{FONTS}'</script>{PARAGRAPHS}",
}


@pytest.mark.parametrize("name", COSTLY_HTML)
def test_costly_html_still_gives_its_json_ld(name):
    assert read(COSTLY_HTML[name]) == (read("")[0], {"html_too_deep"})


def test_a_page_without_an_end_is_bounded_too():
    assert read(COSTLY_HTML["reopened"], end="") == (read("")[0], {"html_too_deep"})


@pytest.mark.parametrize("name", COSTLY_MARKUP)
def test_markup_that_multiplies_costs_only_its_syntax(name):
    assert read(COSTLY_MARKUP[name]) == (read("")[0], {"markup_too_deep"})


@pytest.mark.parametrize("name", SLOPPY_HTML)
def test_sloppy_html_is_read_whole(name):
    offers, codes = read(SLOPPY_HTML[name])
    assert ([price for price, _ in offers], codes) == (["19.99"], set())


def test_tags_that_pass_give_a_tree_in_proportion(monkeypatch):
    monkeypatch.setattr(nesting, "REOPENED_BYTES", 0)
    names = "b a nobr font p div li dd table tr td caption select option template svg object span button h1".split()
    parts = ["x", "<b id=#>", "<i id=#>", *(f"<{name}>" for name in names), *(f"</{name}>" for name in names)]
    chance, passed = random.Random(1), 0
    for _ in range(300):
        html = "".join(numbered("".join(chance.choices(parts, k=4)), chance.choice([1, 60])) for _ in range(4)).encode()
        try:
            nesting.follow_tags(html, limits_depth=True)
        except nesting.TooCostlyError:
            continue
        passed += 1
        assert len(LexborHTMLParser(html).css("*")) < 10 + 3 * html.count(b"<"), html
    assert passed > 50


@pytest.mark.parametrize("wrapped", ["```json\n@\n```\n", "// saved today\n@", "/* saved\ntoday */ @"])
def test_a_pasted_json_ld_document_is_read(wrapped):
    result = extract_page(wrapped.replace("@", json.dumps(OFFER)).encode(), "https://shop.example/p")
    assert [str(offer.price.amount) for offer in result.offers] == ["19.99"]

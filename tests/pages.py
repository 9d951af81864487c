"""Builders for small pages."""

import json

from offerscrape import extract_page

URL = "https://shop.example/p/1"
SCHEMA = "https://schema.org/"


def offer(price="19.99", availability="InStock", **more):
    return {"@type": "Offer", "price": price, "priceCurrency": "EUR", "availability": SCHEMA + availability} | more


def product(name="Kettle", sku="A1", offers=None, **more):
    data = {"@type": "Product", "name": name, "sku": sku, "offers": offer() if offers is None else offers} | more
    return {key: value for key, value in data.items() if value is not None}


def script(data):
    text = data if isinstance(data, str) else json.dumps({"@context": SCHEMA} | data)
    return f'<script type="application/ld+json">{text}</script>'


def html(*parts, title="Shop", lang="en", head=""):
    body = "".join(script(part) if isinstance(part, dict) else part for part in parts)
    return f'<!DOCTYPE html><html lang="{lang}"><head><title>{title}</title>{head}</head><body>{body}</body></html>'


def product_page(name="Kettle", sku="A1", price="19.99", availability="InStock", extra="", **more):
    return html(f"<h1>{name}</h1>", product(name, sku, offer(price, availability), **more), extra, title=name)


def tiles(*products):
    return {"@type": "ItemList", "itemListElement": [{"@type": "ListItem", "item": item} for item in products]}


def links(*paths):
    return "".join(f'<a href="{path}">link</a>' for path in paths)


def sitemap(*urls, index=False):
    root, entry = ("sitemapindex", "sitemap") if index else ("urlset", "url")
    return f"<{root}>" + "".join(f"<{entry}><loc>{url}</loc></{entry}>" for url in urls) + f"</{root}>"


def read(*parts, url=URL, options=None, **page):
    return extract_page(html(*parts, **page).encode(), url, options=options)


def prices(result):
    return [None if found.price.amount is None else str(found.price.amount) for found in result.offers]


def codes(result):
    return {finding.code for finding in result.findings}

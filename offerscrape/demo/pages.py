"""The fictional shops' pages on a given day.

/robots.txt -> /sitemap_index.xml -> /sitemap-products.xml, /sitemap-pages.xml
/products/...           JSON-LD, for each article of the catalogue

Larkspur & Tin also has:
/products/apron         JSON-LD, a group of three sizes
/products/teapot        microdata; sold out for a week, and back today
/products/scales        RDFa
/products/whisk         JSON-LD with a trailing comma; gone today
/products/butter-dish   a tile on the home page whose link is dead, which is no offer
"""

import json
from decimal import Decimal
from html import escape
from typing import Any

from .catalogue import LARKSPUR, Article, DemoShop, prices_shown

_SCHEMA = "https://schema.org/"


def product_pages(shop: DemoShop, day: int) -> dict[str, str]:
    """HTML by path."""
    found = {
        article.slug: _article(shop, article, day, *prices)
        for article in shop.articles
        if (prices := prices_shown(shop, article, day))
    }
    if shop.markup_samples:
        found |= {"apron": _apron(), "teapot": _teapot("OutOfStock" if 1 <= day <= 7 else "InStock")}
        found |= {"scales": _scales()} | ({"whisk": _whisk()} if day else {})
    return {f"/products/{slug}": html for slug, html in found.items()}


def whole_site(shop: DemoShop, origin: str, day: int) -> dict[str, tuple[str, str]]:
    """Content type and body by path. The links and the sitemap are a day behind."""
    products = list(product_pages(shop, day + 1))
    about = _page("About us", "<p>A fictional kitchen shop. Nothing here can be bought.</p>", shop=shop)
    html = {"/": _home(shop, products), "/about": about} | product_pages(shop, day)
    return {path: ("text/html; charset=utf-8", body) for path, body in html.items()} | {
        "/robots.txt": ("text/plain", f"User-agent: *\nDisallow: /cart\nSitemap: {origin}/sitemap_index.xml\n"),
        "/sitemap_index.xml": _sitemap(
            "sitemapindex", "sitemap", origin, ["/sitemap-pages.xml", "/sitemap-products.xml"]
        ),
        "/sitemap-products.xml": _sitemap("urlset", "url", origin, products),
        "/sitemap-pages.xml": _sitemap("urlset", "url", origin, ["/", "/about"]),
    }


def _sitemap(root: str, entry: str, origin: str, paths: list[str]) -> tuple[str, str]:
    entries = "".join(f"<{entry}><loc>{origin}{path}</loc></{entry}>\n" for path in paths)
    return "application/xml", f'<{root} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">\n{entries}</{root}>\n'


def _page(title: str, body: str, *, heading: bool = True, shop: DemoShop = LARKSPUR) -> str:
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title} | {escape(shop.name)}</title></head>
<body><nav><a href="/">{escape(shop.name)}</a> · <a href="/about">About</a> · <a href="/cart">Cart</a></nav>
<main>{f"<h1>{title}</h1>" if heading else ""}
{body}
</main></body></html>
"""


def _script(data: dict[str, Any]) -> str:
    return f'<script type="application/ld+json">{json.dumps({"@context": _SCHEMA} | data, indent=1)}</script>'


def _offer(price: str, availability: str = "InStock", **more: Any) -> dict[str, Any]:
    return {"@type": "Offer", "price": price, "priceCurrency": "EUR", "availability": _SCHEMA + availability} | more


def _home(shop: DemoShop, products: list[str]) -> str:
    paths, tiles = products, ""
    if shop.markup_samples:
        dead = "/products/butter-dish"
        dish = {"@type": "Product", "name": "Butter dish", "sku": "BUT-1", "url": dead, "offers": _offer("14.00")}
        tiles = _script({"@type": "ItemList", "itemListElement": [{"@type": "ListItem", "position": 1, "item": dish}]})
        paths = [*products, dead]
    links = "".join(f'<li><a href="{path}">{path.rpartition("/")[2]}</a></li>' for path in paths)
    return _page("Kitchen things", f"<ul>{links}</ul>{tiles}", shop=shop)


def _article(shop: DemoShop, article: Article, day: int, price: Decimal, struck: Decimal | None) -> str:
    shipping = {
        "@type": "OfferShippingDetails",
        "shippingRate": {"@type": "MonetaryAmount", "value": "4.90", "currency": "EUR"},
        "shippingDestination": [{"@type": "DefinedRegion", "addressCountry": code} for code in ("DE", "IE", "NL")],
        "deliveryTime": {"@type": "ShippingDeliveryTime", "transitTime": {"maxValue": 3, "unitCode": "DAY"}},
    }
    offer = _offer(str(price), "OutOfStock" if day in article.sold_out else "InStock", shippingDetails=shipping)
    if struck:
        kind = f"{_SCHEMA}StrikethroughPrice"
        offer["priceSpecification"] = {"@type": "UnitPriceSpecification", "priceType": kind, "price": str(struck)}
    product = {"@type": "Product", "name": article.name, "sku": article.sku, "offers": offer}
    if article.gtin:
        product |= {"gtin13": article.gtin, "brand": "Larkspur"}
    was = f"<del>€{struck}</del> " if struck else ""
    return _page(article.name, f"<p>{was}€{price}</p>{_script(product)}", shop=shop)


def _apron() -> str:
    sizes = (("S", "24.00", "InStock"), ("M", "24.00", "LimitedAvailability"), ("L", "26.00", "OutOfStock"))
    variants = [
        {"@type": "Product", "name": f"Linen apron, {size}", "sku": f"APR-{size}", "size": size}
        | {"offers": _offer(price, stock, url=f"/products/apron?variant={size}")}
        for size, price, stock in sizes
    ]
    group = {"@type": "ProductGroup", "name": "Linen apron", "productGroupID": "APR", "hasVariant": variants}
    return _page("Linen apron", f"<p>From €24.00</p>{_script(group)}")


def _teapot(availability: str) -> str:
    body = f"""<div itemscope itemtype="{_SCHEMA}Product"><h1 itemprop="name">Stoneware teapot</h1>
<p>Article <span itemprop="sku">TEA-2</span></p>
<p itemprop="offers" itemscope itemtype="{_SCHEMA}Offer"><span itemprop="price">€29.95</span>
<meta itemprop="priceCurrency" content="EUR"><link itemprop="availability" href="{_SCHEMA}{availability}"></p></div>"""
    return _page("Stoneware teapot", body, heading=False)


def _scales() -> str:
    body = f"""<div vocab="{_SCHEMA}" typeof="Product"><h1 property="name">Brass scales</h1>
<p>Article <span property="sku">SCA-7</span></p>
<p property="offers" typeof="Offer">€<span property="price" content="64.00">64</span>
<meta property="priceCurrency" content="EUR"><link property="availability" href="{_SCHEMA}PreOrder"></p></div>"""
    return _page("Brass scales", body, heading=False)


def _whisk() -> str:
    script = _script({"@type": "Product", "name": "Birch whisk", "sku": "WHI-3", "offers": _offer("7.50")})
    return _page("Birch whisk", f"<p>€7.50</p>{script.replace('}</script>', ',}</script>')}")

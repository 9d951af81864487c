"""The pages of Larkspur & Tin, a shop that does not exist.

/robots.txt -> /sitemap_index.xml -> /sitemap-products.xml, /sitemap-pages.xml
/products/kettle        JSON-LD, on sale, with shipping terms
/products/apron         JSON-LD, a group of three sizes
/products/teapot        microdata
/products/scales        RDFa
/products/whisk         JSON-LD with a trailing comma; gone on the second day
/products/butter-dish   a tile on the home page whose link is dead
"""

import json
from html import escape
from typing import Any

NAME = "Larkspur & Tin"
_SCHEMA = "https://schema.org/"
_PRODUCTS = ("kettle", "apron", "teapot", "scales", "whisk")


def pages(origin: str, day: int) -> dict[str, tuple[str, str]]:
    """Content type and body by path. On day 2 the kettle is cheaper, the teapot is back and the whisk is gone."""
    html = {
        "/": _home(),
        "/about": _page("About us", "<p>A fictional kitchen shop. Nothing here can be bought.</p>"),
        "/products/kettle": _kettle("39.00" if day == 1 else "34.50"),
        "/products/apron": _apron(),
        "/products/teapot": _teapot("OutOfStock" if day == 1 else "InStock"),
        "/products/scales": _scales(),
    }
    if day == 1:
        html["/products/whisk"] = _whisk()
    products = [f"/products/{name}" for name in _PRODUCTS]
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


def _page(title: str, body: str, *, heading: bool = True) -> str:
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title} | {escape(NAME)}</title></head>
<body><nav><a href="/">{escape(NAME)}</a> · <a href="/about">About</a> · <a href="/cart">Cart</a></nav>
<main>{f"<h1>{title}</h1>" if heading else ""}
{body}
</main></body></html>
"""


def _script(data: dict[str, Any]) -> str:
    return f'<script type="application/ld+json">{json.dumps({"@context": _SCHEMA} | data, indent=1)}</script>'


def _offer(price: str, availability: str = "InStock", **more: Any) -> dict[str, Any]:
    return {"@type": "Offer", "price": price, "priceCurrency": "EUR", "availability": _SCHEMA + availability} | more


def _home() -> str:
    dish = {
        "@type": "Product",
        "name": "Butter dish",
        "sku": "BUT-1",
        "url": "/products/butter-dish",
        "offers": _offer("14.00"),
    }
    links = "".join(f'<li><a href="/products/{name}">{name}</a></li>' for name in (*_PRODUCTS, "butter-dish"))
    tiles = {"@type": "ItemList", "itemListElement": [{"@type": "ListItem", "position": 1, "item": dish}]}
    return _page("Kitchen things", f"<ul>{links}</ul>{_script(tiles)}")


def _kettle(price: str) -> str:
    was = {"@type": "UnitPriceSpecification", "priceType": f"{_SCHEMA}StrikethroughPrice", "price": "49.00"}
    shipping = {
        "@type": "OfferShippingDetails",
        "shippingRate": {"@type": "MonetaryAmount", "value": "4.90", "currency": "EUR"},
        "shippingDestination": [{"@type": "DefinedRegion", "addressCountry": code} for code in ("DE", "IE", "NL")],
        "deliveryTime": {"@type": "ShippingDeliveryTime", "transitTime": {"maxValue": 3, "unitCode": "DAY"}},
    }
    product = {
        "@type": "Product",
        "name": "Enamel kettle",
        "sku": "KET-1",
        "gtin13": "2000000000015",
        "brand": "Larkspur",
    }
    offer = _offer(price, priceSpecification=was, shippingDetails=shipping)
    return _page("Enamel kettle", f"<p><del>€49.00</del> €{price}</p>{_script(product | {'offers': offer})}")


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

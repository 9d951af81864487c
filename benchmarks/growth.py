"""Time and memory of extract_page at the usual size and at ten times that. Linear growth gives about 10x."""

import json
import re
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

from offerscrape import extract_page


def _variants(count: int) -> str:
    offers = [{"@type": "Offer", "sku": f"B{n}", "price": f"{n + 1}.00", "priceCurrency": "EUR"} for n in range(count)]
    return json.dumps({"@type": "Product", "name": "Bolt", "offers": offers})


def _script(text: str) -> str:
    return f'<script type="application/ld+json">{text}</script>'


def _attributes(count: int, scope: str, prop: str) -> str:
    offer = f'<p {prop}="offers" {scope}Offer"><b {prop}="sku">B{{0}}</b><b {prop}="price">€{{0}}.50</b></p>'
    return f'<div {scope}Product"><h1 {prop}="name">Bolt</h1>{"".join(map(offer.format, range(count)))}</div>'


def _tiles(count: int) -> str:
    tile = {"@type": "Product", "offers": {"price": "5", "priceCurrency": "EUR"}}
    return _script(json.dumps([tile | {"name": f"Bolt {n}", "url": f"/p/{n}"} for n in range(count)]))


def _flight(text: str) -> str:
    pieces = (json.dumps(text[at : at + 2048]) for at in range(0, len(text), 2048))
    return "<h1>Bolt</h1>" + "".join(f"<script>self.__next_f.push([1,{piece}])</script>" for piece in pieces)


def _javascript(text: str) -> str:
    bare_keys = re.sub(r'"(\w+)":', r"\1:", text)
    return f"<h1>Bolt</h1><script>add({bare_keys})</script>"


PAGES: dict[str, Callable[[int], str]] = {
    "600 KB page, no markup": lambda k: (
        "<h1>Bolt</h1><b>€5</b><button>Add to cart</button>"
        + '<div class="a"><a href="/b">some words</a></div>' * 12_500 * k
    ),
    "500 variants, JSON-LD": lambda k: _script(_variants(500 * k)),
    "500 variants, broken JSON-LD": lambda k: _script(_variants(500 * k).replace("}, {", ",} {")),
    "500 variants, microdata": lambda k: _attributes(500 * k, 'itemscope itemtype="https://schema.org/', "itemprop"),
    "500 variants, RDFa": lambda k: _attributes(500 * k, 'typeof="', "property"),
    "500 variants, React payload": lambda k: _flight(_variants(500 * k)),
    "500 variants, JavaScript": lambda k: _javascript(_variants(500 * k)),
    "500 scripts of 5 KB": lambda k: _script(_variants(1)) + f"<script>{'if (a<b) c();' * 385}</script>" * 500 * k,
    "500 rival offers": lambda k: _script(_variants(500 * k).replace('"sku"', '"seller"')),
    "500 tiles": lambda k: _tiles(500 * k),
}


def measure(name: str, scale: int) -> tuple[float, float]:
    extract_page(_script(_variants(1)).encode(), "https://shop.example/p")
    body = PAGES[name](scale).encode()
    memory, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    if not extract_page(body, "https://shop.example/p").offers:
        raise SystemExit(f"{name}: no offer was read")
    return (time.process_time() - start) * 1000, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - memory) / 1024


if __name__ == "__main__":
    for page in PAGES:
        with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:  # a fresh process for each peak
            (small, little), (large, much) = pool.map(measure, [page] * 2, [1, 10])
        print(
            f"{page:<30} {small:6.0f} ms {little:4.0f} MB   x10: {large:6.0f} ms {much:4.0f} MB   {large / small:.1f}x"
        )

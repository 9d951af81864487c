"""Loads labelled pages, laid out as Zyte's product-extraction benchmark: ground-truth.json and html/<id>.html.gz."""

import gzip
import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit


class Page(NamedTuple):
    url: str
    body: bytes
    labels: dict[str, Any]


def load_pages(folder: Path) -> list[Page]:
    """A price-corrections.json in the folder, from page id to price, mends the labels."""
    folder = folder / "dataset" if (folder / "dataset").is_dir() else folder
    corrections_file = folder / "price-corrections.json"
    corrections = json.loads(corrections_file.read_bytes()) if corrections_file.exists() else {}
    return [
        Page(
            labels["url"],
            gzip.decompress((folder / "html" / f"{name}.html.gz").read_bytes()),
            labels | ({"price": [corrections[name]]} if name in corrections else {}),
        )
        for name, labels in json.loads((folder / "ground-truth.json").read_bytes()).items()
    ]


def brand_of(url: str) -> str:
    """`shop` for shop.de and for www.shop.co.uk: one brand's sites share their templates."""
    labels = (urlsplit(url).hostname or "").split(".")[:-1] or [""]
    return labels[-2] if len(labels) > 1 and labels[-1] in {"co", "com", "org", "net"} else labels[-1]


def held_out_brands(pages: list[Page]) -> set[str]:
    """A third of the brands, by a hash of the name. No rule or weight may be shaped by their pages."""
    brands = sorted({brand_of(page.url) for page in pages}, key=lambda brand: hashlib.sha256(brand.encode()).digest())
    return set(brands[: len(brands) // 3])

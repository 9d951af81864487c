"""Loads a copy of scrapinghub/product-extraction-benchmark: ground-truth.json and html/<id>.html.gz."""

import gzip
import json
from pathlib import Path
from typing import Any, NamedTuple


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

"""F1 for price, SKU and availability on Zyte's public product-extraction benchmark."""

import argparse
import re
from collections import Counter
from decimal import Decimal
from pathlib import Path

from pages import load_pages

from offerscrape import extract_page
from offerscrape.model import ReadingOptions

_MARKUP = re.compile(
    rb"ld\+json|item(?:prop|scope|type)|typeof=|(?:og|product):(?:price|sale|avail|retailer)", re.IGNORECASE
)


def answer(body: bytes, url: str, options: ReadingOptions) -> dict[str, object]:
    """The benchmark wants one answer a page, and counts whatever is not sold out as in stock."""
    offers = extract_page(body, url, options=options).offers
    main = [offer for offer in offers if offer.role == "main"] or offers[:1]
    sold_out = bool(main) and all(offer.stock_level == "out_of_stock" for offer in main)
    return {
        "price": offers[0].price.amount if offers else None,
        "sku": (offers[0].parent_sku or offers[0].sku or None) if offers else None,
        "availability": "OutOfStock" if sold_out else "InStock",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a copy of the benchmark")
    parser.add_argument(
        "--only", choices=["markup", "page"], help="no fallback; or the visible page with the markup defaced"
    )
    parser.add_argument("--show", action="store_true", help="list each wrong or missing answer")
    arguments = parser.parse_args()
    options = ReadingOptions(page_fallback=arguments.only != "markup")
    pages, tally = load_pages(arguments.folder), Counter[tuple[str, str]]()
    for page in pages:
        body = _MARKUP.sub(b"x", page.body) if arguments.only == "page" else page.body
        for field, said in answer(body, page.url, options).items():
            truth = {Decimal(label) if field == "price" else label for label in page.labels.get(field, [])}
            tally[field, "right"] += said in truth
            tally[field, "said"] += said is not None
            tally[field, "labelled"] += bool(truth)
            if arguments.show and said not in truth and (truth or said is not None):
                print(f"{field}: {page.url} expected {sorted(map(str, truth))}, got {said}")
    for field in ("price", "sku", "availability"):
        right, said, labelled = (tally[field, count] for count in ("right", "said", "labelled"))
        print(f"{field:<13} F1 {2 * right / (said + labelled):.3f}  {right} right of {said} given; {labelled} labelled")


if __name__ == "__main__":
    main()

"""F1 and precision for the offer that each labelled page presents."""

import argparse
import re
from collections import Counter
from decimal import Decimal
from pathlib import Path

from pages import Page, brand_of, held_out_brands, load_pages

from offerscrape import extract_page
from offerscrape.model import OnlineOffer, ReadingOptions

_SCRIPTS_AND_TAGS = re.compile(rb"<script\b.*?</script>|<meta\b(?![^>]*charset)[^>]*>", re.IGNORECASE | re.DOTALL)
_MARKUP_ATTRIBUTES = re.compile(rb"(?<=\s)(?=item(?:prop|scope|type)|(?:typeof|property)=)", re.IGNORECASE)
_FIELDS = ("price", "regular_price", "availability", "sku")


def answer(offers: list[OnlineOffer], page: Page) -> dict[str, object]:
    """Zyte's benchmark counts whatever is not sold out as in stock. Fuller labels are held to more."""
    is_strict = "price_is_shown" in page.labels
    levels = {offer.stock_level for offer in offers if offer.role == offers[0].role} - {"unknown"}
    stock = "OutOfStock" if levels == {"out_of_stock"} else "InStock" if levels or not is_strict else None
    if not offers:
        return {"availability": stock}
    first = offers[0]
    codes = [code for code in (first.parent_sku, first.sku) if code]
    is_other_money = is_strict and len({first.price.currency, page.labels["currency"]} - {None}) > 1
    return {
        "price": f"in {first.price.currency}" if is_other_money and first.price.amount else first.price.amount,
        "regular_price": first.regular_price,
        "availability": stock,
        "sku": max(codes, key=lambda code: is_strict and code in page.labels["sku"], default=None),
    }


def tally_page(page: Page, offers: list[OnlineOffer], *, show: bool) -> Counter[tuple[str, str]]:
    tally, answers = Counter[tuple[str, str]](), answer(offers, page)
    for field in _FIELDS:
        if field not in page.labels or (field == "availability" and not page.labels[field]):
            continue
        truth = {Decimal(label) if field.endswith("price") else label for label in page.labels[field]}
        said = answers.get(field)
        counts = {"right": said in truth, "said": said is not None, "labelled": bool(truth)}
        is_confirmed = field == "price" and bool(offers) and offers[0].price_evidence == "confirmed"
        for name in (field, *["confirmed"] * is_confirmed):
            tally.update({(name, count): int(holds) for count, holds in counts.items()})
        if show and said not in truth and (truth or said is not None):
            print(f"{field}: {page.url} expected {sorted(map(str, truth))}, got {said}")
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the pages, laid out as pages.py says")
    parser.add_argument("--brands", choices=["held-out", "seen"], help="only that third, or only the other two")
    parser.add_argument("--only", choices=["markup", "page"], help="hear one witness alone")
    parser.add_argument("--show", action="store_true", help="list each wrong or missing answer")
    arguments = parser.parse_args()
    options = ReadingOptions(page_fallback=arguments.only != "markup")
    pages, tally = load_pages(arguments.folder), Counter[tuple[str, str]]()
    if arguments.brands:
        held_out = held_out_brands(pages)
        pages = [page for page in pages if (brand_of(page.url) in held_out) == (arguments.brands == "held-out")]
    if arguments.only == "page":
        pages = [
            page._replace(body=_MARKUP_ATTRIBUTES.sub(b"x", _SCRIPTS_AND_TAGS.sub(b"", page.body)))
            for page in pages
            if page.labels.get("price_is_shown", True)
        ]
    for page in pages:
        tally += tally_page(page, extract_page(page.body, page.url, options=options).offers, show=arguments.show)
    print(f"{len(pages)} pages of {len({brand_of(page.url) for page in pages})} brands")
    for field in _FIELDS:
        right, said, labelled = (tally[field, count] for count in ("right", "said", "labelled"))
        if labelled:
            print(f"{field:<14} F1 {2 * right / (said + labelled):.3f}  {right} right of {said}; {labelled} labelled")
    print(f"{tally['confirmed', 'said']} prices are confirmed, and {tally['confirmed', 'right']} of those are right")


if __name__ == "__main__":
    main()

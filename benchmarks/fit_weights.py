"""Fits the weights of the visible page's clues, and says whether they beat the present ones on brands left out.

    python benchmarks/fit_weights.py CORPUS [--all-brands] [--write]

CORPUS holds `shops/` and `zyte/` with labels, and may hold `recent/` and `whole-shops/`. Their pages need no labels:
where the markup's price is shown, it is the label. Every page is read without its markup's help.
"""

import argparse
import gzip
import json
import lzma
import math
import random
import re
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from pages import brand_of, held_out_brands, load_pages

from offerscrape import extract_page
from offerscrape.markup import read_document
from offerscrape.model import ReadingOptions
from offerscrape.witnesses import visible
from offerscrape.witnesses.claims import Subject
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.visible.buttons import find_button
from offerscrape.witnesses.visible.clues import weights
from offerscrape.witnesses.visible.layout import PageLayout
from offerscrape.witnesses.visible.prices import Prices, find_prices
from offerscrape.witnesses.visible.title import find_title
from offerscrape.witnesses.visible.witness import expected_of

FOLDS = 5
PAGES_A_SHOP = 12
PULLS = (4.0, 1.0, 0.25)
"""How strongly a fit is held to the present weights."""
Weights = dict[str, float]


class Example(NamedTuple):
    brand: str
    candidates: list[tuple[Decimal, dict[str, float]]]
    """Each amount that may be the price, with its clues."""
    truth: set[Decimal]
    """Empty where no price is shown."""


def candidates_of(body: bytes, url: str) -> list[tuple[Decimal, dict[str, float]]]:
    """A search that stops at the first sure amount would hide its rivals from the fit, so the near ones are added."""
    with closing(read_document(body, url)) as document:
        if document.tree is None:
            return []
        context = PageContext(document, ReadingOptions(), datetime.now(UTC))
        layout = PageLayout(document, find_title(document, None), context.language)
        button, expected = find_button(layout, is_thorough=True), expected_of(context, Subject())
        prices, wide = find_prices(layout, expected, button), Prices()
        if layout.near_title:
            wide.add(layout.near_title, (-30, 90), layout, expected, button)
        found = {(shown.box, shown.text): (shown.amount, clues) for shown, clues in (wide.clues | prices.clues).items()}
        return list(found.values())


def unlabelled_pages(corpus: Path) -> Iterator[tuple[str, bytes]]:
    index = corpus / "recent/index.json"
    for name, row in json.loads(index.read_bytes()).items() if index.exists() else ():
        yield row["url"], gzip.decompress((corpus / f"recent/html/{name}.html.gz").read_bytes())
    for shop in sorted(corpus.glob("whole-shops/*.jsonl.xz")):
        truth = json.loads(shop.with_name(shop.name.replace("jsonl.xz", "truth.json")).read_bytes())
        paths = sorted({row["path"] for row in truth})
        sample = set(random.Random(0).sample(paths, min(PAGES_A_SHOP, len(paths))))
        with lzma.open(shop, "rt") as lines:
            for path, body, *_ in map(json.loads, lines):
                if path in sample:
                    yield f"https://{shop.name.partition('.')[0]}.example{path}", body.encode(errors="replace")


def examples_in(corpus: Path, *, all_brands: bool) -> list[Example]:
    shops = load_pages(corpus / "shops")
    held_out = set() if all_brands else held_out_brands(shops)
    examples, seen = [], set()
    for page in shops + load_pages(corpus / "zyte"):
        seen.add(page.url)
        if brand_of(page.url) not in held_out:
            truth = page.labels.get("price", []) if page.labels.get("price_is_shown", True) else []
            examples.append(Example(brand_of(page.url), candidates_of(page.body, page.url), set(map(Decimal, truth))))
    for url, body in unlabelled_pages(corpus):
        if url not in seen and brand_of(url) not in held_out:
            offers = extract_page(body, url, options=ReadingOptions(page_fallback=False)).offers
            stated = {offer.price.amount for offer in offers if offer.role == "main" and offer.price.amount}
            candidates = candidates_of(body, url) if stated else []
            if any(amount in stated for amount, _ in candidates):
                examples.append(Example(brand_of(url), candidates, stated))
    return examples


def chances(example: Example, worth: Weights) -> list[float]:
    odds = [math.exp(sum(worth[name] * value for name, value in clues.items())) for _, clues in example.candidates]
    return [own / (1 + sum(odds)) for own in odds]


def fit(examples: list[Example], start: Weights, pull: float) -> Weights:
    """Gradient descent on the log loss of a softmax over a page's amounts and "none". A large brand weighs less."""
    worth = dict(start)
    brands = [example.brand for example in examples]
    shares = {brand: brands.count(brand) ** -0.5 for brand in set(brands)}
    for _ in range(120):
        slope = {name: pull * (worth[name] - start[name]) for name in worth}
        for example in examples:
            shown = list(zip(example.candidates, chances(example, worth), strict=True))
            right = sum(chance for (amount, _), chance in shown if amount in example.truth)
            for (amount, clues), chance in shown:
                error = chance - (chance / right if amount in example.truth else 0)
                for name, value in clues.items():
                    slope[name] += shares[example.brand] * error * value
        worth = {name: worth[name] - 0.03 * slope[name] for name in worth}
    return worth


def outcome(example: Example, worth: Weights) -> tuple[bool, bool, bool, float]:
    """Whether the answer is right, wrong or missing, and its log loss."""
    totals: dict[Decimal, float] = {}
    for (amount, _), chance in zip(example.candidates, chances(example, worth), strict=True):
        totals[amount] = totals.get(amount, 0) + chance
    said = next((amount for amount, chance in totals.items() if amount and chance >= 0.5), None)
    right = sum(totals.get(amount, 0) for amount in example.truth) or 1 - sum(totals.values())
    is_right = said in example.truth
    return is_right, said is not None and not is_right, bool(example.truth) and not is_right, -math.log(right)


def report(name: str, outcomes: list[tuple[bool, bool, bool, float]]) -> tuple[float, float]:
    right, wrong, missed, loss = map(sum, zip(*outcomes, strict=True))
    f1, precision = 2 * right / (2 * right + wrong + missed), right / (right + wrong)
    print(f"{name}: F1 {f1:.3f}, precision {precision:.3f}, log loss {loss / len(outcomes):.3f}")
    return round(f1, 3), round(precision, 3)


def cross_validate(examples: list[Example], pull: float) -> list[tuple[bool, bool, bool, float]]:
    brands = sorted({example.brand for example in examples})
    random.Random(0).shuffle(brands)
    outcomes = []
    for fold in range(FOLDS):
        left_out = set(brands[fold::FOLDS])
        worth = fit([example for example in examples if example.brand not in left_out], weights(), pull)
        outcomes += [outcome(example, worth) for example in examples if example.brand in left_out]
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--all-brands", action="store_true", help="the corpus is already without the held-out brands")
    parser.add_argument("--write", action="store_true", help="put the fitted weights in weights.toml if they win")
    arguments = parser.parse_args()
    examples = examples_in(arguments.corpus, all_brands=arguments.all_brands)
    print(f"{len(examples)} pages of {len({example.brand for example in examples})} brands")
    present = report("present weights", [outcome(example, weights()) for example in examples])
    scores = {pull: report(f"fitted, pull {pull}", cross_validate(examples, pull)) for pull in PULLS}
    pull = max(scores, key=scores.__getitem__)
    fitted = fit(examples, weights(), pull)
    print(*(f"  {name}: {weights()[name]} -> {worth:.1f}" for name, worth in fitted.items()), sep="\n")
    wins = scores[pull][0] > present[0] and scores[pull][1] >= present[1]
    print("The fitted weights win." if wins else "The present weights stay.")
    if wins and arguments.write:
        table = Path(visible.__file__).with_name("weights.toml")
        table.write_text(re.sub(r"(?m)^(\w+) = .*", lambda row: f"{row[1]} = {fitted[row[1]]:.1f}", table.read_text()))


if __name__ == "__main__":
    main()

"""Each page in cases/ stands for a kind of fault, with its offers beside it (model-written and model-labelled)."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from offerscrape import extract_page
from tests.pages import URL

CASES = sorted((Path(__file__).parent.parent / "cases").glob("*.html"))
MONEY = {"amount", "shipping_cost", "regular_price", "price_high"}


def cut_to(wanted, got):
    """`got` with only the keys that `wanted` has, and its money spelt as `wanted` spells the same amount."""
    cut = {}
    for key, value in wanted.items():
        if isinstance(value, dict):
            cut[key] = cut_to(value, got[key])
        else:
            same_money = key in MONEY and value and got[key] and Decimal(value) == Decimal(got[key])
            cut[key] = value if same_money else got[key]
    return cut


@pytest.mark.parametrize("page", CASES, ids=lambda page: page.stem)
def test_case(page):
    case = json.loads(page.with_suffix(".json").read_bytes())
    wanted = case["offers"]
    offers = extract_page(page.read_bytes(), case.get("url", URL)).model_dump(mode="json")["offers"]
    assert len(offers) == len(wanted)
    if "first" in case:
        assert cut_to(case["first"], offers[0]) == case["first"]
    for want in wanted:
        candidates = [cut_to(want, offer) for offer in offers]
        assert want in candidates
        offers.pop(candidates.index(want))

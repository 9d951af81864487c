"""What holds of the visible page's claim on any page, tried on seeded random ones."""

import random
from decimal import Decimal

import pytest

from offerscrape.witnesses.claims import PriceKind
from tests.witnesses.test_visible import BUY, box, read

TEXTS = "€|$|19|99|,|.|–|-|+|/|%|1.299|19,99 €|$0.00|٥٫٧٥٠|²³|１２円|Was|Sale|/ kg|excl. VAT|SKU:|A1|Sold out|Add to cart|\u200f|:|9 x"
TAGS = "div p span s sup b li ul table tr td th label button a select option h1 h2 svg nav"
CLASSES = ["", "price", "old-price", "hidden", "related", "cents", "stock", "card", "swatch selected"]
FORMATS = {
    "en": lambda whole, cents: f"${whole:,}.{cents:02}",
    "de": lambda whole, cents: f"{whole:,}".replace(",", ".") + f",{cents:02} €",
    "fr": lambda whole, cents: f"{whole:,}".replace(",", "&nbsp;") + f"<sup>€{cents:02}</sup>",
    "nl": lambda whole, cents: f"<i>€</i><b>{whole}</b><i>,</i><b>{cents:02}</b>",
}


def soup(chance, depth=0):
    if depth > 3 or chance.random() < 0.35:
        return "".join(chance.choices(TEXTS.split("|"), k=chance.randint(1, 3)))
    tag, inside = chance.choice(TAGS.split()), "".join(soup(chance, depth + 1) for _ in range(chance.randint(1, 4)))
    return f'<{tag} class="{chance.choice(CLASSES)}">{inside}</{tag}>'


@pytest.mark.parametrize("seed", range(4))
def test_a_claim_agrees_with_itself_on_any_page(seed):
    chance = random.Random(seed)
    for _ in range(60):
        title = chance.choice(["<h1>Steel Kettle</h1>", ""])
        claim = read(
            soup(chance) + title + soup(chance) + soup(chance), *chance.sample([19, 99, 1299], chance.randint(0, 2))
        )
        assert all(shown.amount > 0 for shown in claim.amounts)
        if claim.price is None:
            assert (claim.is_plain, claim.former) == (False, None)
        else:
            assert claim.price in claim.amounts
            assert claim.price.kind is PriceKind.CURRENT
            assert claim.former is None or claim.former > claim.price.amount


@pytest.mark.parametrize("lang", FORMATS)
def test_any_sale_is_read_in_either_order_and_any_wrapping(lang):
    chance = random.Random(lang)
    for _ in range(40):
        whole, cents = chance.randint(2, 20_000), chance.randint(0, 99)
        was = whole + chance.randint(1, whole)
        parts = [f"<del>{FORMATS[lang](was, cents)}</del>", f"<span>{FORMATS[lang](whole, cents)}</span>"]
        depth = chance.randint(0, 5)
        inside = "<div>" * depth + f'<p class="price">{" ".join(chance.sample(parts, 2))}</p>' + "</div>" * depth
        claim = box(inside, lang=lang)
        assert (claim.price.amount, claim.former) == (whole + Decimal(cents) / 100, was + Decimal(cents) / 100)


def test_a_page_of_nothing_but_amounts_gives_a_bounded_claim():
    amounts = "".join(f"<p class=price>{' '.join(f'€{row}{n}' for n in range(20))}</p>" for row in range(1, 3000))
    assert 0 < len(read(f"<h1>Steel Kettle</h1>{amounts}{BUY * 500}", 7).amounts) < 400

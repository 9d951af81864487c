"""Which two names are linked when nothing else competes. The names are model-written."""

import random

import numpy as np
import pytest

from offerscrape.dataset.matching import ShopProduct
from offerscrape.matching.clues import VETOES, clues_of, reason_of, weights
from offerscrape.matching.known import KnownMatches
from offerscrape.matching.pairs import ScoredPairs
from offerscrape.matching.run import decide
from offerscrape.matching.traits import traits_of
from offerscrape.values.words.colours import colours_in


def link_of(one, other, prices=(20, 21)):
    products = [
        ShopProduct(site, site, name, price=price, currency="EUR")
        for site, name, price in zip("ab", (one, other), prices, strict=True)
    ]
    scored, rows = ScoredPairs(products, lambda *_: None), np.arange(2, dtype=np.int32)
    scored.search(rows)
    return next(decide(scored, KnownMatches(products, {}), rows, lambda *_: None), None)


def clues_for(one, other, prices=(20, 21)):
    traits = (
        traits_of(ShopProduct("", "", name, price=price)) for name, price in zip((one, other), prices, strict=True)
    )
    return clues_of(*traits, 0.9, lambda _: 1.0)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Brunner KT-410 kettle", "Wasserkocher BRUNNER KT 410"),
        ("Brunner KT410 kettle, black", "Brunner KT410BK Wasserkocher schwarz"),
        ("Lindhof Apfelsaft naturtrüb 0,5 l", "Apfelsaft naturtrueb Lindhof 500ml"),
        ("Meadow strawberry yoghurt 150 g", "Meadow Yogurt Strawb. 150g"),
        ("Кофе молотый Зерница Арабика 250 г", "Зерница Арабика кофе молотый, 250г"),
        ("山田園 有機緑茶ティーバッグ 20袋", "有機緑茶ティーバッグ２０袋 山田園"),
        ("Harbour linen shirt, blue, XL", "Harbour Linen Shirt (XL / Blue)"),
    ],
)
def test_one_product_in_two_spellings_is_linked(one, other):
    assert link_of(one, other).state == "linked"


@pytest.mark.parametrize(
    ("one", "other", "told"),
    [
        ("Brunner KT-410 kettle", "Brunner KT-420 kettle", "model codes differ (KT410 and KT420)"),
        ("Brunner KT-410 kettle", "Brunner KT-4100 kettle", "model codes differ (KT410 and KT4100)"),
        ("Brunner KT410B kettle", "Brunner KT410W kettle", "model codes differ (KT410B and KT410W)"),
        ("Brunner KT410 kettle", "Brunner KT410 Plus kettle", 'only one says "plus"'),
        ("Nimbus S24 phone", "Nimbus S24+ phone", 'only one says "plus"'),
        ("Nimbus phone 14", "Nimbus phone 15", "numbers differ (14 and 15)"),
        ("Nimbus NB2400 phone 128GB", "Nimbus NB2400 phone 256 GB", "sizes differ (128 and 256 gb)"),
        ("Brunner KT410 kettle 1.7 l", "Brunner KT410 kettle 1,2l", "sizes differ (1.7 and 1.2 l)"),
        ("Brunner KT410 kettle, red", "Brunner KT410 Wasserkocher, weiß", "colours differ (red and white)"),
        ("Trail cap TC300 black/red", "Trail cap TC300 black/blue", "colours differ (red and blue)"),
        ("Чайник Брунер KT410 чёрный", "Чайник Брунер KT410 белый", "colours differ (black and white)"),
        ("电热水壶KT410黑色", "电热水壶KT410白色", "colours differ (black and white)"),
        ("Harbour linen shirt M", "Harbour linen shirt XL", "sizes differ (M and XL)"),
        ("Trail shoe TS300 size 42", "Trail shoe TS300 size 43", "numbers differ (42 and 43)"),
        ("Lindhof cola 6 x 0,33 l", "Lindhof cola 0,33 l", "pack sizes differ (6 x 0.33 l and 0.33 l)"),
        ("Lindhof cola 6 x 0,5 l", "Lindhof cola 2 x 1,5 l", "pack sizes differ (6 x 0.5 l and 2 x 1.5 l)"),
        ("Lindhof Milch 1,5% 1 l", "Lindhof Milch 3,5% 1000 ml", "sizes differ (1.5 and 3.5 %)"),
        (
            "Meadow yoghurt strawberry 150 g",
            "Meadow yoghurt vanilla 150 g",
            'one says "strawberry" and the other "vanilla"',
        ),
    ],
)
def test_a_disagreement_bars_the_link_and_is_told(one, other, told):
    link = link_of(one, other)
    assert link is None or link.state == "suggested"
    assert told in reason_of(clues_for(one, other)).partition("; but ")[2]


def test_a_pack_is_not_the_single_item_at_half_its_price():
    assert "only the dearer one is a pack of 2" in reason_of(
        clues_for("Filter WF300, pack of 2", "Filter WF300", (19, 10))
    )


def test_at_twice_the_price_only_a_code_links():
    assert link_of("Meadow strawberry yoghurt", "Meadow strawberry yoghurt", (10, 20)).state == "suggested"
    assert link_of("Brunner KT410 kettle", "Brunner KT410 kettle", (10, 20)).state == "linked"


def test_every_disagreement_counts_against_a_pair():
    assert all(weights()[name] < 0 for name in VETOES)


def test_a_colour_is_a_whole_word():
    assert colours_in("Rotisserie with bluetooth, shredded") == frozenset()


def test_clues_do_not_depend_on_which_name_comes_first_and_a_name_agrees_with_itself():
    chance = random.Random(1)
    parts = [
        *"KT-410 kt410 KT4100 0,33 l 6x 0.0 00 1.000 XL m red Plus + ½ ² ٣ 緑茶茶 молоко 14.1 % 3-in-1 ' / mill mills".split(),
        "\0",
    ]
    for _ in range(400):
        one, other = (chance.choice(["", " "]).join(chance.choices(parts, k=chance.randint(1, 7))) for _ in "ab")
        there, back = (
            {clue.name for clue in clues_for(*names, prices=(20, 20))} for names in ((one, other), (other, one))
        )
        assert there == back, (one, other)
        assert VETOES.isdisjoint(clue.name for clue in clues_for(one, one)), one

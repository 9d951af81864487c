"""Fits the weights of `offerscrape match`, and scores them on each labelled set.

    python benchmarks/match_weights.py CORPUS [--write] [--held-out]

CORPUS holds `matching/*.json.xz`. One whole set takes no part in the fit, and is scored only with `--held-out`.
"""

import argparse
import json
import lzma
from collections import Counter
from importlib.resources import files
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from offerscrape.dataset.matching import ShopProduct
from offerscrape.matching.clues import VETOES, weights
from offerscrape.matching.pairs import ScoredPairs
from offerscrape.matching.ranking import contests, rank

HELD_OUT = "amazon_google"
PULL = 2.0
"""How strongly each weight is held to its start."""
START = {"same_gtin": 12.0, "gtins_differ": -12.0} | dict.fromkeys(VETOES - {"gtins_differ"}, -2.0)
"""The other weights start at 0. The sets have no GTINs, so those two stay as they are."""
FOR = ("same_", "similar_", "shared_", "close_", "code_within")
"""These clues may only count for a pair, and the others only against it. A fit would else learn which set it is in."""


class LabelledSet(NamedTuple):
    products: list[ShopProduct]
    shops: np.ndarray
    pairs: np.ndarray
    clues: np.ndarray
    """A row for each pair, and a column for each weight."""
    is_true: np.ndarray
    true_pairs: int


def load(path: Path) -> LabelledSet:
    data = json.loads(lzma.decompress(path.read_bytes()))
    products = [
        ShopProduct(f"{n:06}", o["shop"], o["name"], o["brand"] or "", o["mpn"] or "", "", o["price"] or 0, "USD")
        for n, o in enumerate(data["offers"])
    ]
    scored = ScoredPairs(products, lambda *_: None)
    pairs = scored.candidates(np.arange(len(products), dtype=np.int32))
    columns = {name: column for column, name in enumerate(weights())}
    matrix = np.zeros((len(pairs), len(columns)))
    for row, clues in enumerate(scored.clues(pairs)):
        for clue in clues:
            matrix[row, columns[clue.name]] = clue.strength
    truth = np.unique([str(offer["product"]) for offer in data["offers"]], return_inverse=True)[1]
    true_pairs = sum(n * (n - 1) // 2 for n in Counter(truth).values())
    true_pairs -= sum(n * (n - 1) // 2 for n in Counter(zip(truth, scored.shops, strict=True)).values())
    return LabelledSet(products, scored.shops, pairs, matrix, truth[pairs[:, 0]] == truth[pairs[:, 1]], true_pairs)


def fit(sets: list[LabelledSet]) -> np.ndarray:
    """Makes the true outcome of each contest likely: its true pair, or none. Each set counts about the same."""
    start = np.array([START.get(name, 0.0) for name in weights()])
    numbered = [np.concatenate(contests(each.pairs, each.shops)) for each in sets]

    def loss(table: np.ndarray) -> tuple[float, np.ndarray]:
        total, slope = PULL * np.sum((table - start) ** 2) / 2, PULL * (table - start)
        for each, contest in zip(sets, numbered, strict=True):
            odds = np.tile(np.exp(np.clip(each.clues @ table, -40, 40)), 2)
            true_odds = odds * np.tile(each.is_true, 2)
            whole, right = 1 + np.bincount(contest, odds), np.bincount(contest, true_odds)
            right[right == 0] = 1
            share = 1000 / each.true_pairs
            total += share * np.sum(np.log(whole / right))
            slope += share * (odds / whole[contest] - true_odds / right[contest]).reshape(2, -1).sum(0) @ each.clues
        return total, slope

    bounds = [(0.1, None) if name.startswith(FOR) else (None, -0.1) for name in weights()]
    return minimize(loss, start, jac=True, bounds=bounds, options={"ftol": 1e-6}).x.round(1)


def figures(each: LabelledSet, table: np.ndarray) -> str:
    ranking = rank(each.pairs, each.clues @ table, each.shops)
    agree = ~each.clues[:, [name in VETOES for name in weights()]].any(axis=1)
    linked = ranking.is_sure & agree
    shown = ranking.is_sure | ranking.is_likely
    right = (linked & each.is_true).sum()
    room = 3 * sum(map(min, combinations(np.bincount(each.shops), 2)))
    return (
        f"precision {right / max(1, linked.sum()):.3f}, recall {right / each.true_pairs:.3f},"
        f" with suggestions {(shown & each.is_true).sum() / each.true_pairs:.3f},"
        f" among the candidates {each.is_true.sum() / each.true_pairs:.3f};"
        f" {(shown & ~linked).sum()} of {room} suggestions"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--write", action="store_true", help="store the fitted weights")
    parser.add_argument("--held-out", action="store_true", help=f"score {HELD_OUT} too")
    options = parser.parse_args()
    paths = {path.name.removesuffix(".json.xz"): path for path in sorted(options.corpus.glob("matching/*.json.xz"))}
    sets = {name: load(path) for name, path in paths.items() if name != HELD_OUT}
    table = fit(list(sets.values()))
    for name, each in sets.items():
        print(f"{name}: {figures(each, table)}")
    if options.held_out:
        print(f"{HELD_OUT} (held out): {figures(load(paths[HELD_OUT]), table)}")
    if options.write:
        write(table)


def write(table: np.ndarray) -> None:
    """Keeps the file's comments."""
    path, fitted = Path(str(files("offerscrape.matching") / "weights.toml")), dict(zip(weights(), table, strict=True))
    lines = [(line, line.partition(" = ")[0]) for line in path.read_text().splitlines()]
    path.write_text("".join(f"{key} = {fitted[key] + 0}\n" if key in fitted else f"{line}\n" for line, key in lines))


if __name__ == "__main__":
    main()

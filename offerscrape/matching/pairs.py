"""Scores the pairs that products make with their candidates, and keeps those that have any chance."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from offerscrape.dataset.matching import ShopProduct

from .candidates import Floats, Indices, NameIndex
from .clues import Clue, clues_of, score_of
from .traits import Traits, traits_of

Progress = Callable[[str, int, int], None]
"""Called with the step's name, the count done and the total."""

_LEAST_SCORE = -6.0
_BATCH = 5000


def no_pairs() -> Indices:
    return np.empty((0, 2), np.int32)


def distinct(pairs: Indices) -> Indices:
    """Each pair once, with the lower row first."""
    keys = np.unique(pairs.min(axis=1).astype(np.int64) << 32 | pairs.max(axis=1))
    return np.stack((keys >> 32, keys & 0xFFFFFFFF), axis=1, dtype=np.int32, casting="same_kind")


class ScoredPairs:
    """A product is known by its row, its index in `products`. Each `search` adds to `pairs` and `scores`."""

    def __init__(self, products: Sequence[ShopProduct], progress: Progress) -> None:
        sites = {site: number for number, site in enumerate(sorted({product.site for product in products}))}
        self.products = products
        self.shops = np.array([sites[product.site] for product in products], np.int32)
        self.pairs = no_pairs()
        self.scores: Floats = np.empty(0, np.float32)
        self._progress = progress
        self._index = NameIndex(self._counted_products(), self.shops)
        self._traits: list[Traits | None] = [None] * len(products)
        self._searched = np.zeros(len(products), bool)

    def _counted_products(self) -> Iterator[ShopProduct]:
        for start in range(0, len(self.products), _BATCH):
            yield from self.products[start : start + _BATCH]
            self._progress("Reading names", min(start + _BATCH, len(self.products)), len(self.products))

    def candidates(self, rows: Indices) -> Indices:
        found, done = [no_pairs()], 0
        for count, pairs in self._index.search(rows):
            found.append(pairs)
            done += count
            self._progress("Finding similar names", done, len(rows))
        return distinct(np.concatenate(found))

    def search(self, rows: Indices) -> None:
        rows = rows[~self._searched[rows]]
        self._searched[rows] = True
        self.add(self.candidates(rows))

    def add(self, pairs: Indices) -> None:
        pairs = pairs[~np.isin(_keys(pairs), _keys(self.pairs))]
        scores = np.empty(len(pairs), np.float32)
        for start in range(0, len(pairs), _BATCH):
            scores[start : start + _BATCH] = [score_of(clues) for clues in self.clues(pairs[start : start + _BATCH])]
            self._progress("Comparing pairs", min(start + _BATCH, len(pairs)), len(pairs))
        kept = scores >= _LEAST_SCORE
        self.pairs, self.scores = np.concatenate((self.pairs, pairs[kept])), np.concatenate((self.scores, scores[kept]))

    def with_neighbours(self, rows: Indices, least_score: float = _LEAST_SCORE) -> Indices:
        """These products, and those that they are paired with."""
        return np.union1d(rows, self.pairs[np.isin(self.pairs, rows).any(axis=1) & (self.scores >= least_score)])

    def clues(self, pairs: Indices) -> Iterator[list[Clue]]:
        for start in range(0, len(pairs), _BATCH):
            batch = pairs[start : start + _BATCH]
            similarities = self._index.similarity(batch[:, 0], batch[:, 1])
            for (one, other), similarity in zip(batch.tolist(), similarities.tolist(), strict=True):
                yield clues_of(self._traits_at(one), self._traits_at(other), similarity, self._index.rarity.of)

    def _traits_at(self, row: int) -> Traits:
        traits = self._traits[row] = self._traits[row] or traits_of(self.products[row])
        return traits


def _keys(pairs: Indices) -> np.typing.NDArray[np.int64]:
    return pairs[:, 0].astype(np.int64) << 32 | pairs[:, 1]

"""Finds the products of other shops whose names are most like a product's.

A search follows a name's rarest terms through an inverted index, and stops after a fixed number of entries. So it
costs the same in a large dataset as in a small one. What it finds is ranked by TF-IDF cosine over 3-grams.
"""

import math
from array import array
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from zlib import crc32

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from offerscrape.dataset.matching import ShopProduct

from .tokens import normalized, tokens_in

Indices = NDArray[np.int32]
Floats = NDArray[np.float32]

_POSTINGS_PER_SEARCH = 2500
_RANKED = 40
_KEPT_PER_SHOP = 5
_KEPT_IN_ALL = 6
"""Further candidates must be very similar. Otherwise each shop would add its five, however unlike."""
_VERY_SIMILAR = 0.55
_LEAST_SIMILARITY = 0.12
_SMOOTHING = 200
"""Added to the number of names, since a handful of them cannot show that a word is common."""
_BATCH = 500
_TERMS = 1 << 22
"""Terms are hashed to this many columns. The 3-grams take the first quarter."""
_GRAMS = _TERMS // 4


def _key(text: str) -> int:
    return _GRAMS + crc32(text.encode()) % (_TERMS - _GRAMS)


@lru_cache(maxsize=100_000)
def _grams(token: str) -> tuple[int, ...]:
    padded = f" {token} "
    return (_key(token), *(crc32(padded[at : at + 3].encode()) % _GRAMS for at in range(len(token))))


def _terms(product: ShopProduct) -> set[int]:
    """3-grams, words and pairs of neighbouring words. Among a million names, only the last two are still rare."""
    tokens = tokens_in(normalized(f"{product.mpn} {product.name}"))
    terms = {_key(one + other) for one, other in pairwise(tokens)}
    for token in tokens:
        terms.update(_grams(token))
    return terms


class Rarity:
    """How rare a word is among the names, from 0 to 1."""

    def __init__(self, counts: Indices, names: int) -> None:
        self._counts = counts
        self._names = names + _SMOOTHING
        self.of = lru_cache(maxsize=200_000)(self._of)

    def _of(self, token: str) -> float:
        return math.log(self._names / max(2, int(self._counts[_key(token)]))) / math.log(self._names / 2)


class NameIndex:
    def __init__(self, products: Iterable[ShopProduct], shops: Indices) -> None:
        columns, ends = array("i"), array("i", [0])
        for product in products:
            columns.extend(sorted(_terms(product)))
            ends.append(len(columns))
        _grams.cache_clear()
        self._shops = shops
        self._terms = csr_array((np.ones(len(columns), bool), columns, ends), shape=(len(shops), _TERMS))
        self._counts = np.zeros(_TERMS, np.int32)
        np.add.at(self._counts, self._terms.indices, np.int32(1))
        self.rarity = Rarity(self._counts, len(shops))
        self._gram_weights = np.zeros(_TERMS, np.float32)
        self._gram_weights[:_GRAMS] = self._idf(self._counts[:_GRAMS]) ** 2
        self._norms = np.concatenate([self._terms[rows] @ self._gram_weights for rows in _batches(len(shops))]) ** 0.5
        self._searchable = (self._counts > 1) & (self._counts <= _POSTINGS_PER_SEARCH)

    def _idf(self, counts: Indices) -> Floats:
        return np.log((len(self._shops) + _SMOOTHING) / np.maximum(counts, 2, dtype=np.float32))

    def _invert(self) -> csr_array:
        kept = self._terms.copy()
        kept.data = self._searchable[kept.indices]
        kept.eliminate_zeros()
        kept = kept.T.tocsr()
        return csr_array((kept.data.astype(np.float32), kept.indices, kept.indptr), shape=kept.shape)

    def similarity(self, ones: Indices, others: Indices) -> Floats:
        shared = [
            self._terms[ones[part]].multiply(self._terms[others[part]]) @ self._gram_weights
            for part in _batches(len(ones))
        ]
        norms = np.maximum(self._norms[ones] * self._norms[others], 1e-6)
        return np.asarray(np.concatenate(shared) / norms, np.float32)

    def search(self, rows: Indices) -> Iterator[tuple[int, Indices]]:
        """For each batch of products: how many they were, and the pairs that they make with their candidates."""
        if not len(rows):
            return
        inverted = self._invert()  # not kept, to leave its memory to the comparing
        for start in range(0, len(rows), _BATCH):
            batch = rows[start : start + _BATCH]
            hits = self._queries(batch) @ inverted
            found = [
                self._best_in_other_shops(row, hits.indices[begin:end], hits.data[begin:end])
                for row, (begin, end) in zip(batch, pairwise(hits.indptr), strict=True)
            ]
            ones, others = np.repeat(batch, [len(each) for each in found]), np.concatenate(found, dtype=np.int32)
            similarity = self.similarity(ones, others)
            places = rank_in_groups(ones.astype(np.int64) << 32 | self._shops[others], similarity)
            kept = (places < _KEPT_PER_SHOP) & (similarity >= _LEAST_SIMILARITY)
            kept &= (similarity >= _VERY_SIMILAR) | (rank_in_groups(ones.astype(np.int64), similarity) < _KEPT_IN_ALL)
            yield len(batch), np.column_stack((ones[kept], others[kept]))

    def _queries(self, rows: Indices) -> csr_array:
        """Each name's rarest terms, as many as a search may follow."""
        chosen = []
        for row in rows:
            terms = self._terms.indices[self._terms.indptr[row] : self._terms.indptr[row + 1]]
            terms = terms[self._searchable[terms]]
            terms = terms[np.argsort(self._counts[terms], kind="stable")]
            chosen.append(terms[np.cumsum(self._counts[terms]) <= _POSTINGS_PER_SEARCH])
        columns, ends = np.concatenate(chosen), np.cumsum([0, *map(len, chosen)], dtype=np.int32)
        return csr_array((self._idf(self._counts[columns]), columns, ends), shape=(len(rows), _TERMS))

    def _best_in_other_shops(self, row: int, found: Indices, scores: Floats) -> Indices:
        elsewhere = self._shops[found] != self._shops[row]
        found, scores = found[elsewhere], scores[elsewhere]
        if len(found) <= _RANKED:
            return found
        return found[np.argpartition(-scores / self._norms[found], _RANKED)[:_RANKED]]


def _batches(count: int, size: int = 20_000) -> Iterator[slice]:
    """One at least, so that there is something to concatenate."""
    return (slice(start, min(count, start + size)) for start in range(0, max(1, count), size))


def rank_in_groups(groups: NDArray[np.int64], scores: Floats) -> NDArray[np.int64]:
    """Each score's rank in its group, with 0 for the highest."""
    order = np.lexsort((-scores, groups))
    ordered = groups[order]
    places = np.empty(len(groups), np.int64)
    places[order] = np.arange(len(groups)) - np.searchsorted(ordered, ordered)
    return places

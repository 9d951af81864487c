"""Turns scores into chances. A product has about one match in each other shop, so its pairs there compete.

A "contest" is the set of pairs that one product has in one other shop, and a pair's "rivals" are the rest of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .candidates import Floats, Indices, rank_in_groups

LINK_AT = 0.65
"""The one threshold. A linked pair is nearly twice as likely as all its rivals and "no match" together."""
_SUGGEST_AT = 0.005
_SUGGESTED_ODDS = 0.5
"""A shop may list a product twice. The two then share the chance, so good odds are enough for a suggestion."""
_SUGGESTED_PER_SHOP = 3
_ROUNDS = 3


class Ranking(NamedTuple):
    chances: Floats
    is_sure: NDArray[np.bool_]
    is_likely: NDArray[np.bool_]
    is_contested: NDArray[np.bool_]
    """Whether the pair would be sure but for its rivals."""


def rank(pairs: Indices, scores: Floats, shops: Indices) -> Ranking:
    """`pairs` has two products a row, and `shops` each product's shop."""
    odds = np.exp(np.clip(scores, -30, 30), dtype=np.float64)
    ones, others = contests(pairs, shops)
    chances = _chances(odds, ones, others)
    sizes = np.bincount(shops)
    ours, theirs = shops[pairs[:, 0]], shops[pairs[:, 1]]
    first_is_smaller = (sizes[ours] < sizes[theirs]) | ((sizes[ours] == sizes[theirs]) & (ours < theirs))
    places = rank_in_groups(np.where(first_is_smaller, ones, others), scores)
    is_likely = (places < _SUGGESTED_PER_SHOP) & ((chances >= _SUGGEST_AT) | (odds >= _SUGGESTED_ODDS))
    best = rank_in_groups(np.concatenate((ones, others)), np.tile(scores, 2)).reshape(2, -1).max(axis=0) == 0
    is_sure = best & (chances >= LINK_AT)
    return Ranking(chances, is_sure, is_likely, ~is_sure & (odds / (1 + odds) >= LINK_AT))


def _chances(odds: NDArray[np.float64], ones: NDArray[np.int64], others: NDArray[np.int64]) -> Floats:
    """A rival counts for less when it has a better match of its own: belief propagation, in a few rounds."""
    contest, twice = np.concatenate((ones, others)), np.tile(odds, 2)
    rivals = np.zeros_like(twice)
    for _ in range(_ROUNDS):
        claims = twice / (1 + np.roll(rivals, len(odds)))  # each weakened by its rivals in the pair's other contest
        rivals = np.maximum(np.bincount(contest, claims)[contest] - claims, 0)
    return np.asarray(odds / (odds + (1 + rivals[: len(odds)]) * (1 + rivals[len(odds) :])), np.float32)


def contests(pairs: Indices, shops: Indices) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Numbers the contests for one product's match in one shop. A pair stands in two, one for each of its products."""
    keys = pairs.astype(np.int64) << 32 | shops[pairs[:, ::-1]]
    numbers = np.unique(keys, return_inverse=True)[1].reshape(pairs.shape)
    return numbers[:, 0], numbers[:, 1]

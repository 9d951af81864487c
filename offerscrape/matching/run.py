"""One run of `offerscrape match`: finds what has changed, decides the pairs around it, and stores the links."""

from collections.abc import Iterable, Iterator, Sequence
from hashlib import blake2b
from itertools import groupby, pairwise, product
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from sqlite_utils import Database

from offerscrape import __version__
from offerscrape.dataset import matching as stored
from offerscrape.dataset.matching import Link, ShopProduct

from .candidates import Indices
from .clues import VETOES, reason_of
from .known import KnownMatches, rows_of
from .pairs import Progress, ScoredPairs, distinct
from .ranking import rank

_RIVAL_SCORE = -2.5
"""A pair below this score is too weak to lower the chances of the pairs that compete with it."""


class Matched(NamedTuple):
    products: int
    looked_at: int
    """How many of them were new or renamed."""
    shops: int
    links: dict[str, int]
    """The dataset's rows in each state."""


def match(db: Database, progress: Progress, *, everything: bool = False) -> Matched:
    """Updates `product_links`. The digests are stored last, so the next run repeats the work of one that is stopped."""
    products = stored.shop_products(db)
    known = KnownMatches(products, stored.decisions(db))
    changed = dict(_digests(products, known))
    count, gone = len(changed), set[str]()
    for product_id, digest in stored.digests(db):
        if product_id not in changed:
            gone.add(product_id)
        elif changed[product_id] == digest and not everything:
            del changed[product_id]
    # A row may have come from another dataset, with a product that this one has never matched.
    gone.update(id_ for pair in stored.our_pairs(db) for id_ in pair if not rows_of(products, id_))
    if changed or gone:
        _update_links(db, products, known, {*changed, *gone}, progress)
    stored.store_digests(db, changed.items(), gone)
    return Matched(count, len(changed), len({each.site for each in products}), stored.count_links(db))


def _digests(products: Sequence[ShopProduct], known: KnownMatches) -> Iterator[tuple[str, int]]:
    """A hash for each product, which changes when it must be matched again, as after a rename or a new release.

    Prices are left out, or every night would look at much of the dataset.
    """
    for product_id, described in groupby(products, attrgetter("product_id")):
        facts = [(each.site, each.name, each.brand, each.mpn, each.gtin) for each in described]
        digest = blake2b(repr((__version__, facts, known.decisions_about(product_id))).encode(), digest_size=7)
        yield product_id, int.from_bytes(digest.digest())


def _update_links(
    db: Database, products: Sequence[ShopProduct], known: KnownMatches, affected: set[str], progress: Progress
) -> None:
    """Decides the pairs of the changed products again, and adds to `affected` the products that they compete with.

    A pair's chance depends on its competitors, and theirs on their own, so the search goes two steps further out.
    """
    if not products:
        stored.remove_links(db, list(stored.our_pairs(db)))
        return
    scored = ScoredPairs(products, progress)
    partners = {id_ for pair in stored.our_pairs(db) if not affected.isdisjoint(pair) for id_ in pair}
    affected |= partners
    rows = _rows(products, affected)
    scored.search(rows)
    affected.update(products[row].product_id for row in scored.with_neighbours(rows, _RIVAL_SCORE))
    rows = _rows(products, affected)
    scored.search(rows)
    outdated = {pair for pair in stored.our_pairs(db) if not affected.isdisjoint(pair)}
    scored.add(_pairs_of(scored, outdated))
    scored.search(scored.with_neighbours(rows))
    scored.search(scored.with_neighbours(scored.with_neighbours(rows, _RIVAL_SCORE), _RIVAL_SCORE))

    def links() -> Iterator[Link]:
        for link in decide(scored, known, rows, progress):
            outdated.discard((link.product_id, link.other_id))
            yield link

    stored.store_links(db, links())
    stored.remove_links(db, outdated)


def decide(scored: ScoredPairs, known: KnownMatches, rows: Indices, progress: Progress) -> Iterator[Link]:
    """The links and suggestions of the products at `rows`."""
    products = scored.products
    is_undecided = np.fromiter((known.is_undecided(products[a], products[b]) for a, b in scored.pairs), bool)
    pairs = scored.pairs[is_undecided]
    ranking = rank(pairs, scored.scores[is_undecided], scored.shops)
    wanted = np.flatnonzero((ranking.is_sure | ranking.is_likely) & np.isin(pairs, rows).any(axis=1))
    # Two products that several shops sell form a pair for every two shops. Sorted by id, those stand together.
    firsts = np.array([0, *(a.product_id != b.product_id for a, b in pairwise(products))])
    numbers = np.cumsum(firsts)[pairs[wanted]]
    wanted = wanted[np.lexsort((-ranking.chances[wanted], numbers[:, 1], numbers[:, 0]))]

    def links_by_shop_pair() -> Iterator[tuple[Link, bool]]:
        for done, (at, clues) in enumerate(zip(wanted, scored.clues(pairs[wanted]), strict=True), 1):
            one, other = (products[row] for row in pairs[at])
            names, reason = {clue.name for clue in clues}, reason_of(clues)
            if is_taken := known.is_taken(one, other):
                reason += "; one already has a match in the other's shop"
            elif ranking.is_contested[at]:
                reason += "; another product may fit too"
            is_vetoed = is_taken or not VETOES.isdisjoint(names)
            state = "linked" if ranking.is_sure[at] else "suggested"
            progress("Storing links", done, len(wanted))
            if "gtins_differ" not in names:
                yield (
                    Link(one.product_id, other.product_id, state, round(float(ranking.chances[at]), 3), reason),
                    is_vetoed,
                )

    for _, entries in groupby(links_by_shop_pair(), lambda entry: entry[0][:2]):
        link, is_vetoed = max(entries, key=lambda entry: entry[1])  # the best, unless one has a veto
        yield link._replace(state="suggested") if is_vetoed else link


def _rows(products: Sequence[ShopProduct], ids: set[str]) -> Indices:
    return np.fromiter((row for row, each in enumerate(products) if each.product_id in ids), np.int32)


def _pairs_of(scored: ScoredPairs, id_pairs: Iterable[tuple[str, str]]) -> Indices:
    """The rows of stored pairs. They are scored again, as a search may no longer find them."""
    rows = (pair for ids in id_pairs for pair in product(*(rows_of(scored.products, id_) for id_ in ids)))
    pairs = np.fromiter(rows, np.dtype((np.int32, 2)))
    return distinct(pairs[scored.shops[pairs[:, 0]] != scored.shops[pairs[:, 1]]])

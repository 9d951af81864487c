"""One run of `offerscrape match`: finds what has changed, decides the pairs around it, and stores the links."""

from bisect import bisect_left, bisect_right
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
from .clues import DISAGREEMENTS, reason_of
from .pairs import Progress, ScoredPairs, distinct
from .ranking import rank
from .settled import Settled

_ID = attrgetter("product_id")
_RIVAL_SCORE = -2.5
"""A pair below this score hardly moves the chances of others."""


class Matched(NamedTuple):
    products: int
    looked_at: int
    """How many of them were new or renamed."""
    shops: int
    links: dict[str, int]
    """The dataset's rows in each state."""


def match(db: Database, progress: Progress, *, everything: bool = False) -> Matched:
    """The digests are stored last, so a run that is stopped is made up for by the next."""
    products = stored.shop_products(db)
    settled = Settled(products, stored.decisions(db))
    changed = dict(_digests(products, settled))
    count, gone = len(changed), set[str]()
    for product_id, digest in stored.digests(db):
        if product_id not in changed:
            gone.add(product_id)
        elif changed[product_id] == digest and not everything:
            del changed[product_id]
    # A row may have come from another dataset, with a product that this one has never matched.
    gone.update(id_ for pair in stored.our_pairs(db) for id_ in pair if not _rows_of(products, id_))
    if changed or gone:
        _decide_again(db, products, settled, changed.keys() | gone, progress)
    stored.store_digests(db, changed.items(), gone)
    return Matched(count, len(changed), len({each.site for each in products}), stored.count_links(db))


def _digests(products: Sequence[ShopProduct], settled: Settled) -> Iterator[tuple[str, int]]:
    """Prices are left out, or every night would look at much of the dataset. A new release looks at all of it."""
    for product_id, described in groupby(products, _ID):
        facts = [(each.site, each.name, each.brand, each.mpn, each.gtin) for each in described]
        digest = blake2b(repr((__version__, facts, settled.said_of(product_id))).encode(), digest_size=7)
        yield product_id, int.from_bytes(digest.digest())


def _decide_again(
    db: Database, products: Sequence[ShopProduct], settled: Settled, changed: set[str], progress: Progress
) -> None:
    """A change also moves the pairs of the product's partners and rivals. Those depend on two more circles of pairs."""
    if not products:
        stored.remove_links(db, list(stored.our_pairs(db)))
        return
    scored = ScoredPairs(products, progress)
    partners = {id_ for pair in stored.our_pairs(db) if not changed.isdisjoint(pair) for id_ in pair}
    rows = _rows(products, changed | partners)
    scored.search(rows)
    affected = changed | {products[row].product_id for row in scored.around(rows, _RIVAL_SCORE)}
    rows = _rows(products, affected)
    scored.search(rows)
    outdated = {pair for pair in stored.our_pairs(db) if not affected.isdisjoint(pair)}
    scored.add(_pairs_of(scored, outdated))
    scored.search(scored.around(rows))
    scored.search(scored.around(scored.around(rows, _RIVAL_SCORE), _RIVAL_SCORE))

    def links() -> Iterator[Link]:
        for link in decide(scored, settled, rows, progress):
            outdated.discard((link.product_id, link.other_id))
            yield link

    stored.store_links(db, links())
    stored.remove_links(db, outdated)


def decide(scored: ScoredPairs, settled: Settled, rows: Indices, progress: Progress) -> Iterator[Link]:
    """The links and suggestions of the products at `rows`."""
    products = scored.products
    is_open = np.fromiter((settled.is_open(products[a], products[b]) for a, b in scored.pairs), bool)
    pairs = scored.pairs[is_open]
    ranking = rank(pairs, scored.scores[is_open], scored.shops)
    wanted = np.flatnonzero((ranking.is_sure | ranking.is_likely) & np.isin(pairs, rows).any(axis=1))
    # Two products that several shops sell meet more than once. Sorted by id, their meetings stand together.
    firsts = np.array([0, *(a.product_id != b.product_id for a, b in pairwise(products))])
    numbers = np.cumsum(firsts)[pairs[wanted]]
    wanted = wanted[np.lexsort((-ranking.chances[wanted], numbers[:, 1], numbers[:, 0]))]

    def meetings() -> Iterator[tuple[Link, bool]]:
        for done, (at, clues) in enumerate(zip(wanted, scored.clues(pairs[wanted]), strict=True), 1):
            one, other = (products[row] for row in pairs[at])
            names, reason = {clue.name for clue in clues}, reason_of(clues)
            if is_taken := settled.is_taken(one, other):
                reason += "; one already has a match in the other's shop"
            elif ranking.is_contested[at]:
                reason += "; another product may fit too"
            is_barred = is_taken or not DISAGREEMENTS.isdisjoint(names)
            state = "linked" if ranking.is_sure[at] else "suggested"
            progress("Storing links", done, len(wanted))
            if "gtins_differ" not in names:
                yield (
                    Link(one.product_id, other.product_id, state, round(float(ranking.chances[at]), 3), reason),
                    is_barred,
                )

    for _, same_two in groupby(meetings(), lambda meeting: meeting[0][:2]):
        link, is_barred = max(same_two, key=lambda meeting: meeting[1])  # the best, unless one bars the link
        yield link._replace(state="suggested") if is_barred else link


def _rows_of(products: Sequence[ShopProduct], product_id: str) -> range:
    return range(bisect_left(products, product_id, key=_ID), bisect_right(products, product_id, key=_ID))


def _rows(products: Sequence[ShopProduct], ids: set[str]) -> Indices:
    return np.fromiter((row for row, each in enumerate(products) if each.product_id in ids), np.int32)


def _pairs_of(scored: ScoredPairs, id_pairs: Iterable[tuple[str, str]]) -> Indices:
    """A stored pair is scored again, as the search that once found it may not be among today's."""
    rows = (pair for ids in id_pairs for pair in product(*(_rows_of(scored.products, id_) for id_ in ids)))
    pairs = np.fromiter(rows, np.dtype((np.int32, 2)))
    return distinct(pairs[scored.shops[pairs[:, 0]] != scored.shops[pairs[:, 1]]])

"""What is known without comparing names: products that share an id, and the user's `link` and `unlink`."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import attrgetter

from offerscrape.dataset.matching import ShopProduct

_ID = attrgetter("product_id")


def rows_of(products: Sequence[ShopProduct], product_id: str) -> range:
    """A product has a row for each shop that sells it. `products` is sorted by id."""
    return range(bisect_left(products, product_id, key=_ID), bisect_right(products, product_id, key=_ID))


class KnownMatches:
    def __init__(self, products: Sequence[ShopProduct], decisions: Mapping[tuple[str, str], str]) -> None:
        self._groups: dict[str, set[str]] = {}  # of the products that the user has joined, directly or through others
        self._rejected: defaultdict[str, set[str]] = defaultdict(set)
        for (one, other), state in decisions.items():
            if state == "confirmed":
                self._join(one, other)
            else:
                self._rejected[one].add(other)
                self._rejected[other].add(one)
        self._decisions = decisions
        self._products = products

    def _join(self, one: str, other: str) -> None:
        smaller, larger = sorted((self._group(one), self._group(other)), key=len)
        larger |= smaller
        self._groups |= dict.fromkeys((*smaller, one, other), larger)

    def _group(self, product_id: str) -> set[str]:
        return self._groups.get(product_id) or {product_id}

    def is_undecided(self, one: ShopProduct, other: ShopProduct) -> bool:
        """False if the two share an id, or the user has decided on them or on products confirmed to be the same."""
        if one.product_id == other.product_id or (one.product_id, other.product_id) in self._decisions:
            return False
        theirs = self._group(other.product_id)
        return all(theirs.isdisjoint(self._rejected.get(member, ())) for member in self._group(one.product_id))

    def is_taken(self, one: ShopProduct, other: ShopProduct) -> bool:
        """Whether one of the two already has its match in the other's shop, and it is another product."""
        return other.product_id not in self._group(one.product_id) and (
            other.site in self._sites(one) or one.site in self._sites(other)
        )

    def _sites(self, product: ShopProduct) -> set[str]:
        """The shops that sell the product, or one that the user has linked to it."""
        group = self._group(product.product_id)
        return {self._products[row].site for member in group for row in rows_of(self._products, member)}

    def decisions_about(self, product_id: str) -> list[list[str]]:
        """The products that the user has confirmed to be this one, and those rejected for each of them."""
        group = sorted(self._group(product_id))
        return [group, *(sorted(self._rejected.get(member, ())) for member in group)]

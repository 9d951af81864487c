"""What is known without comparing names: products that share an id, and the user's word."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from offerscrape.dataset.matching import ShopProduct


class Settled:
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
        self._sites: dict[str, tuple[str, ...]] = {}
        alike: dict[tuple[str, ...], tuple[str, ...]] = {}
        for product in products:
            sites = (*self._sites.get(product.product_id, ()), product.site)
            self._sites[product.product_id] = alike.setdefault(sites, sites)

    def _join(self, one: str, other: str) -> None:
        smaller, larger = sorted((self._group(one), self._group(other)), key=len)
        larger |= smaller
        self._groups |= dict.fromkeys((*smaller, one, other), larger)

    def _group(self, product_id: str) -> set[str]:
        return self._groups.get(product_id) or {product_id}

    def is_open(self, one: ShopProduct, other: ShopProduct) -> bool:
        """Whether the pair is ours to decide. A product that is no match for one is none for its equals either."""
        if one.product_id == other.product_id or (one.product_id, other.product_id) in self._decisions:
            return False
        theirs = self._group(other.product_id)
        return all(theirs.isdisjoint(self._rejected.get(member, ())) for member in self._group(one.product_id))

    def is_taken(self, one: ShopProduct, other: ShopProduct) -> bool:
        """Whether one of the two already has its match in the other's shop, and it is another product."""
        return any(
            b.site in self._sites.get(member, ()) and b.product_id not in self._group(a.product_id)
            for a, b in ((one, other), (other, one))
            for member in self._group(a.product_id)
        )

    def said_of(self, product_id: str) -> list[list[str]]:
        """The user's word as it bears on a product."""
        group = sorted(self._group(product_id))
        return [group, *(sorted(self._rejected.get(member, ())) for member in group)]

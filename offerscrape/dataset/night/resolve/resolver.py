"""Runs `rules.RULES` over `candidates`, and fills `offer_groups`.

The rules for one page run on each page's candidates. For the others, comparing all pairs would be quadratic. So each
candidate's keys, such as its SKU or slug, go into `rule_keys`, and only candidates that share a key are compared. There
`is_own` marks a key of the candidate's own, and `refers_to` one that it points at, such as its canonical link.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import groupby, product
from operator import attrgetter

from sqlite_utils import Database

from offerscrape.dataset.night.survey.answers import Sighting
from offerscrape.dataset.night.survey.candidates import Candidate
from offerscrape.dataset.night.survey.facts import ShopFacts
from offerscrape.dataset.rows import digest, empty_temp_table

from .labels import By, Label, labels_of
from .pairs import Pair
from .rules import RULES, Rule, Scope

_MOST_COMPARED = 40
"""Bounds the work for one key. More offers than this share a key only where a template gives it to all."""
_SAMPLED = 5
"""How many of a group's seen offers, and of its stored ones, are checked for a conflict with another group's."""
_SAMPLE = """SELECT c.* FROM offer_groups AS g CROSS JOIN candidates AS c USING (number)
    WHERE g.offer = (SELECT offer FROM offer_groups WHERE number = ?1) AND is_in_sample = 1 AND number != ?1
    UNION ALL SELECT * FROM candidates WHERE number = ?1"""


def group_candidates(db: Database, facts: ShopFacts) -> None:
    """Candidates with the same `offer` are one offer. `rule` is the first that joined a candidate to another.

    `offer` is the number of one of them. That one's `joins` counts the groups that were joined to it.
    """
    columns = "number INTEGER PRIMARY KEY, offer INTEGER, rule TEXT, is_in_sample DEFAULT 1, joins DEFAULT 0"
    empty_temp_table(db, "offer_groups", columns, "offer, is_in_sample")
    empty_temp_table(db, "rule_keys", "rule INTEGER, key INTEGER, number INTEGER, is_own INTEGER, refers_to INTEGER")
    every = map(Candidate._make, db.conn.execute("SELECT * FROM candidates ORDER BY place, number"))
    for _, at_place in groupby(every, lambda one: one.place):
        _PageResolver(list(at_place), facts).store(db)
    # As a join, SQLite would scan the whole table for each shared key.
    shared = db.conn.execute(
        """SELECT * FROM rule_keys WHERE (rule, key) IN (
            SELECT rule, key FROM rule_keys GROUP BY rule, key HAVING count(*) > 1 AND max(is_own) AND max(refers_to)
        ) ORDER BY rule, key, is_own DESC, number"""
    )
    shop = _ShopResolver(db, facts)
    for (index, _), rows in groupby(shared, lambda row: row[:2]):
        rule = RULES[index]
        (shop.join_copies if rule.scope is Scope.COPY else shop.follow_moves)(rule, (row[2:] for row in rows))


def _sole_matches(
    observed: list[Candidate], stored: list[Candidate], holds: Callable[[Candidate, Candidate], bool]
) -> list[tuple[Candidate, Candidate]]:
    """The pairs in which each fits only the other. A living row goes before a missed one, and a tile comes last."""
    if len(observed) * len(stored) > _MOST_COMPARED**2:
        return []
    by_row = defaultdict(list)
    for one in observed:
        fitting = sorted(((old.is_missed, old.is_tile), old) for old in stored if holds(one, old))
        if len(fitting) == 1 or (fitting and fitting[0][0] < fitting[1][0]):
            by_row[fitting[0][1]].append(one)
    return [(ones[0], old) for old, ones in by_row.items() if len(ones) == 1]


class _PageResolver:
    """Pairs the observed and the stored offers of one address, by the `Scope.PAGE` rules."""

    def __init__(self, candidates: list[Candidate], facts: ShopFacts) -> None:
        self._all, self._facts = candidates, facts
        self._observed = [one for one in candidates if one.is_observed]
        self._stored = [one for one in candidates if not one.is_observed]
        self._skus = [{one.sku for one in side} for side in (self._observed, self._stored)]
        self._labels: dict[int | None, list[Label]] = {}
        self._prices: dict[int | None, list[str]] = {}
        self._paired: dict[int | None, tuple[Candidate, str]] = {}
        siblings = defaultdict(list)
        for one in candidates:
            siblings[one.is_observed, one.is_tile or one.page, one.currency, one.is_missed].append(one)
        for group in siblings.values():
            prices = sorted(one.price or "" for one in group)
            for one, labels in zip(group, labels_of(group), strict=True):
                self._labels[one.number], self._prices[one.number] = labels, prices

    def _pair(self, one: Candidate, old: Candidate, *, has_pairs: bool) -> Pair:
        ours, theirs = self._prices[one.number], self._prices[old.number]
        # Only a page that was read again shows that a SKU has left it. A merge reads none.
        is_replaced = old.sku not in self._skus[0] and one.sku not in self._skus[1]
        is_replaced = is_replaced and (old.sighting != Sighting.UNVISITED or old.has_moved)
        return Pair(one, old, self._facts, is_replaced, len(ours) == len(theirs) == 1, ours == theirs and not has_pairs)

    def _apply_rule(self, rule: Rule, stored: list[Candidate]) -> None:
        """Pairs, label by label, the observed and stored offers that are still unpaired."""
        sides: dict[Label | None, tuple[list[Candidate], list[Candidate]]] = defaultdict(lambda: ([], []))
        for one in (*self._observed, *stored):
            if one.number not in self._paired:
                labels = [label for label in self._labels[one.number] if label[0] is rule.by]
                for label in labels if isinstance(rule.by, By) else [None]:
                    sides[label][not one.is_observed].append(one)
        has_pairs = bool(self._paired)

        def holds(one: Candidate, old: Candidate) -> bool:
            return rule.holds(self._pair(one, old, has_pairs=has_pairs))

        for both in sides.values():
            observed, rows = ([one for one in side if one.number not in self._paired] for side in both)
            for one, old in _sole_matches(observed, rows, holds):
                self._paired[one.number] = self._paired[old.number] = one, rule.name

    def store(self, db: Database) -> None:
        """Pairs them, and notes the keys by which other pages' candidates may find them."""
        for has_moved in (False, True):  # the page's own rows go before those that a redirect brings
            stored = [old for old in self._stored if old.has_moved == has_moved]
            for rule in RULES if stored and self._observed else ():
                if rule.scope is Scope.PAGE and any(old.number not in self._paired for old in stored):
                    self._apply_rule(rule, stored)
        for one in self._all:
            partner, name = self._paired.get(one.number, (one, None))
            sql = "INSERT INTO offer_groups (number, offer, rule) VALUES (?, ?, ?)"
            db.conn.execute(sql, [one.number, partner.number, name])
            if partner is one and not one.feed_item:
                db.conn.executemany(
                    "INSERT INTO rule_keys VALUES (?, ?, ?, ?, ?)", self._keys(one, is_paired=bool(name))
                )

    def _keys(self, one: Candidate, *, is_paired: bool) -> Iterator[tuple[int, int, int | None, bool, bool]]:
        """The candidate's rows of `rule_keys`. A copy's key includes a label, so that size M meets only size M."""
        labels = [label for by, *label in self._labels[one.number] if by in {By.VARIANT, By.CODE}]
        is_alone = len(self._prices[one.number]) == 1
        labels += [["position", str(one.position)]] if is_alone or not one.is_tile else []
        for index, rule in enumerate(RULES):
            if not callable(rule.by) or (rule.scope is Scope.MOVE and (is_paired or not _may_move(one))):
                continue
            own = set(rule.by(one))
            named = set(rule.refers_to(one)) if rule.refers_to else own
            for key in filter(None, own | named):
                for label in labels if rule.scope is Scope.COPY else [[]]:
                    yield index, digest(one.site, key, label), one.number, key in own, key in named


def _may_move(one: Candidate) -> bool:
    return one.is_observed or one.is_lost or one.has_moved


class _ShopResolver:
    """The rules that look across pages. Each call has the candidates of one key."""

    def __init__(self, db: Database, facts: ShopFacts) -> None:
        self._db, self._facts = db, facts

    def _group(self, number: int) -> list[Candidate]:
        """The candidate, and then a sample of the others that are known to be the same offer.

        A product may have thousands of copies. Those that add nothing to the sample are never loaded again.
        """
        members = sorted(map(Candidate._make, self._db.conn.execute(_SAMPLE, [number])), key=attrgetter("number"))
        if len(members) > _SAMPLED:
            sql = "UPDATE offer_groups SET is_in_sample = 0 WHERE number = ?"
            self._db.conn.executemany(sql, [(one.number,) for one in _redundant(members)])
        return sorted(members, key=lambda one: one.number != number)

    def _offer(self, number: int) -> int:
        return int(self._db.conn.execute("SELECT offer FROM offer_groups WHERE number = ?", [number]).fetchone()[0])

    def _join(self, rule: Rule, one: Candidate, other: Candidate) -> None:
        sql = "UPDATE offer_groups SET rule = ? WHERE number IN (?, ?) AND rule IS NULL"
        self._db.conn.execute(sql, [rule.name, one.number, other.number])
        # The smaller group takes the other's number, so that a large one is not rewritten at every join.
        sql = "SELECT offer, joins FROM offer_groups WHERE number = (SELECT offer FROM offer_groups WHERE number = ?)"
        groups = [self._db.conn.execute(sql, [member.number]).fetchone() for member in (one, other)]
        (smaller, joins), (larger, _) = sorted(groups, key=lambda group: group[1])
        self._db.conn.execute("UPDATE offer_groups SET offer = ? WHERE offer = ?", [larger, smaller])
        self._db.conn.execute("UPDATE offer_groups SET joins = joins + 1 + ? WHERE number = ?", [joins, larger])

    def join_copies(self, rule: Rule, rows: Iterator[tuple[int, int, int]]) -> None:
        """Joins each candidate to the first earlier one that it copies. `rows` has those that own the key first."""
        known: dict[int, list[Candidate]] = {}
        for number, is_own, _ in rows:
            offer = self._offer(number)
            if any(self._offer(other) == offer for other in known):
                continue
            ours = self._group(number)
            match = next((other for other, theirs in known.items() if self._are_copies(rule, ours, theirs)), None)
            if match is not None:
                self._join(rule, ours[0], known[match][0])
                known[match] = self._group(match)
            elif is_own and len(known) < _MOST_COMPARED:
                known[number] = ours

    def _are_copies(self, rule: Rule, ours: list[Candidate], theirs: list[Candidate]) -> bool:
        if not ours[0].is_observed or (ours[0].is_tile and theirs[0].is_observed and not theirs[0].is_tile):
            ours, theirs = theirs, ours
        groups = ours, theirs
        seen = [[one for one in group if one.is_seen] for group in groups]
        rows = [[one for one in group if not one.is_observed] for group in groups]
        if not any(seen) or any(group[0].is_tile and not all(one.is_tile for one in group) for group in groups):
            return False  # a tile that has joined its own page must not tie that page to another
        prices = [{one.price for one in group} for group in groups]
        agree = ours[0].price == theirs[0].price if all(seen) else not prices[0].isdisjoint(prices[1])
        pair = Pair(ours[0], theirs[0], self._facts, prices_agree=agree)
        pair.are_prices_incomparable = not all(seen) and not all(rows)
        if not rule.holds(pair) or (all(rows) and not self._may_fold(pair, rows[0][0], rows[1][0], all(seen))):
            return False
        shapes = [{one.shape for one in group} for group in groups]
        if rule.name == "repeating_shape" and not shapes[0].isdisjoint(shapes[1]):
            return False  # namesakes at one price are told apart by their addresses
        current = [(found or stored)[:_SAMPLED] for found, stored in zip(seen, rows, strict=True)]
        return not any(Pair(one, other, self._facts).conflict for one, other in product(*current))

    def _may_fold(self, pair: Pair, one: Candidate, other: Candidate, are_both_seen: bool) -> bool:  # noqa: FBT001
        """Whether two stored rows may become one: not if their prices ever differed, unless they share a slug."""
        if one.is_tile or other.is_tile or pair.differ("currency"):
            return True
        if not pair.prices_agree or (not are_both_seen and pair.other.is_lost):
            return False
        sql = """SELECT 1 FROM offer_history AS h WHERE offer_id = ? AND price_amount != (
            SELECT price_amount FROM offer_history WHERE offer_id = ? AND crawl_id <= h.crawl_id
            ORDER BY sort_key DESC, id DESC LIMIT 1
        ) LIMIT 1"""
        orders = ([one.id, other.id], [other.id, one.id])
        return pair.same("slug") or not any(self._db.conn.execute(sql, ids).fetchall() for ids in orders)

    def follow_moves(self, rule: Rule, rows: Iterator[tuple[int, int, int]]) -> None:
        """Pairs offers that have no row with rows that their pages have lost, where each fits only the other."""
        observed: dict[int, Candidate] = {}
        lost: list[Candidate] = []
        for number, _, _ in rows:
            group = self._group(number)
            if all(one.is_observed for one in group):
                observed.setdefault(self._offer(number), group[0])
            elif len(group) == 1:
                lost += group
            if len(observed) + len(lost) > _MOST_COMPARED**2:
                return

        def holds(one: Candidate, old: Candidate) -> bool:
            return (one.page != old.page or old.is_tile) and rule.holds(Pair(one, old, self._facts))

        for one, old in _sole_matches(list(observed.values()), lost, holds):
            self._join(rule, one, old)


def _redundant(members: list[Candidate]) -> Iterator[Candidate]:
    """The members that tell `_are_copies` nothing, as enough of those before them have each of their traits."""
    counts: Counter[object] = Counter()
    for one in members:
        needed: dict[object, int] = {
            ("price", one.price): 1,
            ("shape", one.shape): 1,
            ("role", one.role): 1,
            ("side", one.is_seen, one.is_observed): _SAMPLED,
        }
        if all(counts[trait] >= enough for trait, enough in needed.items()):
            yield one
        counts.update(needed.keys())

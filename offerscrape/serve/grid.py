"""One page of a shop's comparison: a row for each of its products that a rival has to buy, a column for each rival."""

from collections import Counter
from dataclasses import dataclass
from itertools import islice

from sqlite_utils import Database

from offerscrape.dataset.reading.comparison import Comparison, compare_shop
from offerscrape.dataset.reading.offer_facts import offers_by_id
from offerscrape.dataset.rows import Row


@dataclass(frozen=True)
class Grid:
    rows: list[Comparison]
    rival_shops: dict[str, str]
    """Names by site: the shops in these rows, the most frequent first."""
    offers: dict[str, Row]
    """All that is known of the offers in the cells, by id."""
    has_more: bool


def grid(db: Database, site: str, position: str, size: int, offset: int) -> Grid:
    """An empty `position` stands for any. The shop is compared only as far as this page reaches."""
    wanted = (one for one in compare_shop(db, site) if one.rivals and position in {"", one.position})
    found = list(islice(wanted, offset, offset + size + 1))
    rows = found[:size]
    rivals = [rival for row in rows for rival in row.rivals]
    names = {rival.site: rival.shop for rival in rivals}
    counts = Counter(rival.site for rival in rivals)
    offers = offers_by_id(db, [one.id for one in (*rivals, *(row.offer for row in rows))])
    return Grid(
        rows,
        {site: names[site] for site in sorted(counts, key=lambda site: (-counts[site], site))},
        {offer["id"]: offer for offer in offers},
        has_more=len(found) > size,
    )

"""Helpers for merging the attached `source` into `main`. In all statements, `s` is the source's row and `t` ours."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence

from sqlite_utils import Database

from offerscrape.dataset.added_columns import added_to

_RUNS_WITH_WRONG_CLOCK = """
    SELECT site, shop.finished_at, c.started_at, sort_override
    FROM main.crawls AS c JOIN main.crawl_shops AS shop ON crawl_id = c.id
    WHERE sort_override IS NOT NULL AND shop.finished_at IS NOT NULL
    UNION SELECT site, shop.finished_at, c.started_at, sort_override
    FROM source.crawls AS c JOIN source.crawl_shops AS shop ON crawl_id = c.id
    WHERE sort_override IS NOT NULL AND shop.finished_at IS NOT NULL
    ORDER BY 1, 2"""


def columns(db: Database, table: str, *, without: Sequence[str] = ()) -> list[str]:
    """The table's columns, without those that an analyst has added: these are not merged."""
    names = db.execute("SELECT name FROM pragma_table_info(?, 'main')", [table])
    left_out = {*without, *added_to(db, table)}
    return [name for (name,) in names if name not in left_out]


def listed(names: Iterable[str], row: str = "") -> str:
    """Such as `s.name, s.brand`."""
    return ", ".join(f"{row}.{name}" if row else name for name in names)


def tie_breaker(names: Iterable[str], row: str) -> str:
    """The columns in a form that `>` can compare even if one is NULL.

    Ending a comparison with all of a row's content makes the same row win from either side, and no row beat itself.
    """
    return ", ".join(f"quote({row}.{name})" for name in names)


def outranks(rank: str, names: Sequence[str]) -> str:
    """The condition of an upsert: the new row beats ours. `rank` is as for `keep_best`, and `names` settle a tie."""
    theirs, ours = (f"{rank.format(row=row)}, {tie_breaker(names, row)}" for row in ("excluded", "t"))
    return f"({theirs}) > ({ours})"


def keep_best(db: Database, table: str, rank: str, where: str = "1") -> None:
    """Adds the source's rows. Of two with one key, the higher in `rank` stays.

    `rank` lists SQL expressions that are never NULL, as an ORDER BY does, with `{row}` for the table's name.
    """
    names = columns(db, table)
    db.execute(
        f"""INSERT INTO main.{table} AS t ({listed(names)}) SELECT {listed(names)} FROM source.{table} AS s
        WHERE {where} ON CONFLICT DO UPDATE SET ({listed(names)}) = ({listed(names, "excluded")})
        WHERE {outranks(rank, names)}"""
    )


def define_sortable_time(db: Database) -> None:
    """Defines the SQL function `sortable_time(time, site)`.

    It returns `time`, unless that was written by a run whose clock had gone back. Such a time is prefixed with the
    run's `sort_override`, so that it sorts where the run does.
    """
    runs: dict[str, list[tuple[str, str, str]]] = defaultdict(list)
    for site, finished_at, started_at, override in db.execute(_RUNS_WITH_WRONG_CLOCK).fetchall():
        runs[site].append((finished_at, started_at, override))

    def sortable_time(time: str, site: str) -> str:
        if site not in runs:
            return time
        not_yet_finished = runs[site][bisect_left(runs[site], (time,)) :]
        return next((override + time for _, started_at, override in not_yet_finished if started_at <= time), time)

    db.conn.create_function("sortable_time", 2, sortable_time)

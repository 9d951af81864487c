"""Pieces of SQL for merging the attached `source` into `main`. Throughout, `s` is the source's row and `t` ours."""

from collections.abc import Iterable, Sequence

from sqlite_utils import Database

from offerscrape.dataset.added_columns import added_to


def columns(db: Database, table: str, *, without: Sequence[str] = ()) -> list[str]:
    """The table's columns, without those that an analyst has added: these are not merged."""
    names = db.execute("SELECT name FROM pragma_table_info(?, 'main')", [table])
    left_out = {*without, *added_to(db, table)}
    return [name for (name,) in names if name not in left_out]


def listed(names: Iterable[str], row: str = "") -> str:
    return ", ".join(f"{row}.{name}" if row else name for name in names)


def outranks(rank: Sequence[str], names: Sequence[str], theirs: str = "s") -> str:
    """An SQL condition: their row beats ours, by the expressions in `rank`. Those use `{row}`, and are never NULL.

    The columns `names` settle a tie, so that the same row wins from either side, and no row beats itself.
    """

    def key(row: str) -> str:
        return ", ".join([*(term.format(row=row) for term in rank), *(f"quote({row}.{name})" for name in names)])

    return f"({key(theirs)}) > ({key('t')})"


def keep_best(db: Database, table: str, rank: Sequence[str], where: str = "1") -> None:
    """Adds the source's rows. Of two with one key, the higher in rank stays."""
    names = columns(db, table)
    db.execute(
        f"""INSERT INTO main.{table} AS t ({listed(names)}) SELECT {listed(names)} FROM source.{table} AS s
        WHERE {where} ON CONFLICT DO UPDATE SET ({listed(names)}) = ({listed(names, "excluded")})
        WHERE {outranks(rank, names, "excluded")}"""
    )


def note_overridden_runs(db: Database) -> None:
    """Lists for `in_order` the runs made under a clock that had gone back. They sort by `sort_override`."""
    runs = """SELECT site, c.started_at, shop.finished_at, sort_override
        FROM {0}.crawls AS c JOIN {0}.crawl_shops AS shop ON crawl_id = c.id WHERE sort_override IS NOT NULL"""
    db.execute(f"CREATE TEMP TABLE overridden AS {runs.format('main')} UNION {runs.format('source')}")
    db.execute("CREATE INDEX temp.overridden_by_site ON overridden (site, finished_at)")


def in_order(time: str, site: str) -> str:
    """SQL for a sortable form of `time`: if a run with a wrong clock wrote it, it sorts where that run does."""
    return f"""ifnull((
        SELECT sort_override || {time} FROM overridden AS run
        WHERE run.site = {site} AND {time} BETWEEN run.started_at AND run.finished_at ORDER BY run.finished_at LIMIT 1
    ), {time})"""

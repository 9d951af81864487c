"""The dataset's migrations. A released one never changes: add another, and raise FORMAT_VERSION."""

from importlib.resources import files

from sqlite_utils import Database, Migrations

APPLICATION_ID = 0x4F465253  # "OFRS", in the file's header
FORMAT_VERSION = 1

migrations = Migrations("offerscrape")


def _run(db: Database, *scripts: str) -> None:
    for script in scripts:
        db.executescript(files(__package__).joinpath("sql", script).read_text(encoding="utf-8"))


@migrations()
def format_1(db: Database) -> None:
    _run(db, "1_tables.sql", "1_terms.sql", "1_orders.sql", "1_crawl_state.sql", "1_views.sql")
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute("PRAGMA user_version = 1")

"""Takes a crawl back without its journal: in a dataset that it was merged into, or that has been crawled since."""

from sqlite_utils import Database

from offerscrape.dataset.rows import Row


def take_back_by_history(db: Database, crawl: Row) -> None:
    """`crawl` is the last of its rows in `crawl_shops`, and all of them are marked as undone already."""
    raise NotImplementedError

"""Keeps the fictional shops and real ones in different files."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import Timeout
from sqlite_utils import Database

from offerscrape.dataset import DEFAULT_PATH, contents
from offerscrape.dataset.connection import as_dataset_error, connect, format_version, lock, read_only_uri, shop_lock
from offerscrape.model.errors import DatasetError

from .catalogue import SHOPS, DemoShop
from .server import HOSTS

_OWN_FILE = "demo.db"
_WAIT_SECONDS = 120


def demo_shop_at(db: Database, site: str) -> DemoShop | None:
    """The fictional shop at this site, if it is one. It is known by its products, as older datasets do not mark it."""
    if site.partition(":")[0] not in HOSTS:
        return None
    matches = (
        shop
        for shop in SHOPS
        if contents.sells_only(db, site, shop.goods) or contents.was_crawled_without_offers(db, site, shop.name)
    )
    return next(matches, None)


def default_dataset() -> Path:
    """Where the fictional shops go when no dataset is named."""
    return DEFAULT_PATH if _demo_sites(DEFAULT_PATH) is not None else _file_beside(DEFAULT_PATH)


@contextmanager
def demo_lock(path: Path) -> Iterator[None]:
    """Keeps another demo, and `set_demo_aside`, away from the dataset."""
    with ExitStack() as held:
        with as_dataset_error(path):
            if path.exists():
                format_version(path)  # refuses a stranger's file before a folder of locks is made beside it
            held.enter_context(lock(path, "demo+").acquire())  # no site's lock has a plus in its name
        yield


def set_demo_aside(path: Path) -> None:
    """Moves the demo's shops to `demo.db`. Call it before anything real is written to `path`.

    It acts only on the default dataset, and only if all in it is fictional. A file that the user named is left alone.
    """
    if path.resolve() != DEFAULT_PATH.resolve() or not path.exists() or _demo_sites(path) is None:
        return
    with demo_lock(path), ExitStack() as locks:
        sites = _demo_sites(path)
        if not sites:
            return
        target = _file_beside(path)
        locks.enter_context(demo_lock(target))
        for file, site in [(file, site) for file in (path, target) for site in sorted(sites)]:
            try:
                locks.enter_context(shop_lock(file, site).acquire(timeout=_WAIT_SECONDS))
            except Timeout:
                raise DatasetError(f"{file}: the demo shop is being crawled; try again when that has ended") from None
        if _demo_sites(path) is None:  # something real came while we waited
            return
        contents.move_contents(path, target)
    sys.stderr.write(f"{path} held only the demo's shops; they are now in {target}.\n")


def _file_beside(path: Path) -> Path:
    """`demo.db`, unless someone keeps other things under that name."""
    for number in count(1):
        file = path.with_name(_OWN_FILE if number == 1 else f"demo-{number}.db")
        with suppress(DatasetError):
            if file.resolve() != path.resolve() and _demo_sites(file) is not None:
                break
    return file


def _demo_sites(path: Path) -> set[str] | None:
    """The sites of the fictional shops, or None if the dataset holds anything else. The file is not upgraded."""
    with as_dataset_error(path):
        if not path.exists() or not format_version(path):
            return set()
        with closing(connect(read_only_uri(path))) as db:
            sites = set()
            for site in contents.known_sites(db):
                if demo_shop_at(db, site) is None:
                    return None
                sites.add(site)
            return None if contents.holds_more_than_shops(db) else sites

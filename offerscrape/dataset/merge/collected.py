"""Which of a fleet's shards a dataset holds already."""

from contextlib import closing
from pathlib import Path

from offerscrape.dataset.connection import as_dataset_error, format_version, open_dataset, read_dataset, transaction


def collected_shards(path: Path) -> dict[str, str]:
    """The name of each site's shard, as it was last merged."""
    with as_dataset_error(path):
        if not path.exists() or format_version(path) == 0:
            return {}
        with closing(read_dataset(path)) as db:
            return dict(db.execute("SELECT site, shard FROM _collected")) if db.table("_collected").exists() else {}


def note_collected(path: Path, site: str, shard: str) -> None:
    with as_dataset_error(path), closing(open_dataset(path)) as db, transaction(db):
        db.conn.execute("INSERT OR REPLACE INTO _collected VALUES (?, ?)", [site, shard])

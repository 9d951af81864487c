"""Writes the dumps in format_N/ with the code of that format's release.

    python -m tests.upgrade.make_dumps N CHECKOUT

CHECKOUT is a folder with commit 7075cf1 for format 1, or 31564a0 for format 2. Run this again whenever the pages change.
"""

import gzip
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from tests.conftest import Workspace
from tests.shop import Shop
from tests.upgrade.pages import DUMPED_AT, HOURS, URL, dump_path, joined_and_phantom, lamps, serve, stale_sale

FAST = ["DOWNLOAD_DELAY=0", "AUTOTHROTTLE_ENABLED=0", "CONCURRENT_REQUESTS_PER_DOMAIN=1"]
OFFERSCRAPE = [sys.executable, "-P", "-m", "offerscrape"]
CRAWL = [*OFFERSCRAPE, "crawl", "--storefronts", "storefronts.toml", *(f"-s{setting}" for setting in FAST), "--db"]
# A worker's job, under a lease that never ends.
JOB = """
import json, sys, threading, time, types
from offerscrape.fleet.job import Task, crawl_shop
from offerscrape.fleet.storage import Storage
lease = types.SimpleNamespace(check=lambda: None, confirm=lambda: None, deadline=time.monotonic() + 600, fence=1)
crawl_shop(Task("localhost", json.loads(sys.argv[1]), sys.argv[2:], 300), Storage("."), lease, threading.Event())
"""


def install(checkout, folder):
    """As a wheel lays it out. Otherwise the spiders and pipelines would be those of the present code."""
    shutil.copytree(checkout / "offerscrape", folder / "offerscrape")
    for name in ("spiders", "pipelines"):
        shutil.copytree(checkout / name, folder / "offerscrape" / name)
    os.environ["PYTHONPATH"] = str(folder)


def dump(name, version, began):
    with closing(sqlite3.connect(f"{name}.db")) as connection:
        pragmas = {
            pragma: connection.execute(f"PRAGMA {pragma}").fetchone()[0]
            for pragma in ("application_id", "user_version", "journal_mode")
        }
        assert pragmas["user_version"] == version
        assert not connection.execute("SELECT * FROM findings WHERE code = 'internal_error'").fetchall()
        # The search index's own tables are dumped whole, so nothing is inserted through it.
        lines = [line for line in connection.iterdump() if not line.startswith('INSERT INTO "online_offers_fts" ')]
    sql = "\n".join([*lines, *(f"PRAGMA {pragma} = {value};" for pragma, value in pragmas.items())])
    for hour in HOURS:
        assert began.strftime(hour) == datetime.now(UTC).strftime(hour), "the hour has turned; run it again"
        sql = sql.replace(began.strftime(hour), DUMPED_AT.strftime(hour))
    dump_path(name, version).parent.mkdir(exist_ok=True)
    dump_path(name, version).write_bytes(gzip.compress(sql.encode(), mtime=0))


def kill_at(shop, path, name):
    reached = threading.Event()
    shop.pages[URL + path] = lambda _: (reached.set(), time.sleep(30), "")[2]
    with subprocess.Popen([*CRAWL, f"{name}.db"]) as crawl:
        assert reached.wait(60)
        time.sleep(2)  # for the pages before it to be stored
        crawl.kill()


def make_files(work, shop):
    for changed in ({"/products/blanket": stale_sale("32.00", "40.00")}, {}):
        entry = serve(shop, changed)
        work.storefronts(entry)
        subprocess.run([*CRAWL, "dataset.db"], check=True)
    subprocess.run([*OFFERSCRAPE, "export", "--db", "dataset.db", "--output", "snapshot.db"], check=True)
    subprocess.run([sys.executable, "-P", "-c", JOB, json.dumps(entry), *FAST], check=True)
    shutil.copy(next(Path("localhost").glob("*.db")), "shard.db")
    kill_at(shop, "/shade", "killed")
    return ["dataset", "snapshot", "shard", "killed"]


def make_verdicts(work, shop):
    """One night, and each way in which the next can end. Format 1 had no verdicts."""
    work.storefronts(serve(shop, catalogue=lamps()))
    subprocess.run([*CRAWL, "first_night.db"], check=True)
    for name in ("believed", "killed_later", "held"):
        shutil.copy("first_night.db", f"{name}.db")
    serve(shop, catalogue=lamps(1, factor=2))
    subprocess.run([*CRAWL, "believed.db"], check=True)
    kill_at(shop, "/products/lamp-09", "killed_later")
    serve(shop, catalogue=lamps(1, factor=100))
    assert subprocess.run([*CRAWL, "held.db"], check=False).returncode
    shutil.copy("held.db", "accepted.db")
    subprocess.run([*OFFERSCRAPE, "accept", "--db", "accepted.db", "localhost"], check=True)
    return ["first_night", "believed", "killed_later", "held", "accepted"]


def make_wrong_rows(work, shop):
    work.storefronts(serve(shop, catalogue=joined_and_phantom()))
    for _ in range(2):
        subprocess.run([*CRAWL, "wrong_rows.db"], check=True)
    subprocess.run([*OFFERSCRAPE, "export", "--db", "wrong_rows.db", "--output", "wrong_rows_snapshot.db"], check=True)
    return ["wrong_rows", "wrong_rows_snapshot"]


def make(version, work, shop):
    began = datetime.now(UTC)
    for maker in (make_files, make_verdicts, make_wrong_rows) if version > 1 else (make_files,):
        for name in maker(work, shop):
            dump(name, version, began)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, closing(Shop()) as server:
        install(Path(sys.argv[2]), Path(scratch, "release"))
        os.chdir(scratch)
        server.etags = True
        make(int(sys.argv[1]), Workspace(Path(scratch)), server)

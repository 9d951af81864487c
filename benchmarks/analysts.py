"""Exports, lookups, `changes`, `report` and `merge` on a large made-up dataset.

python benchmarks/analysts.py --offers 1000000
"""

import argparse
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from offerscrape.dataset import open_dataset
from offerscrape.model.clock import now

SHOPS = 50
CHANGED = 2000
FILL = f"""
WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n LIMIT :offers)
INSERT INTO online_offers (
    id, product_id, online_store_id, metadata, sku, url, price_amount, price_currency, status, is_verified, source,
    fulfillment_type, stock_level, delivery_countries, min_order_quantity, name, brand, gtin, parent_sku, variant, role,
    method, url_status, first_seen_at, last_seen_at, site, page_url, page_key, url_key, raw
)
SELECT short_id(i), short_id(i / 2), short_id(i % {SHOPS}), '{{}}', 'S' || i, 'https://' || path, '14.99', 'EUR',
    'active', 0, 'scrape', 'standard', 'in_stock', '[]', 1, 'Enamel kettle, model ' || i, 'Brand ' || (i % 500),
    printf('%014d', i / 2), '', '', 'main', 'json-ld', iif(i % 1000, 'ok', 'not_found'), '2020-01-01T00:00:00.000Z',
    :now, site, 'https://' || path, path, path, '{{}}'
FROM (SELECT i, site, site || '/p/' || i AS path FROM (SELECT i, 'shop' || (i % {SHOPS}) || '.example' AS site FROM n))
"""
ADD_HISTORY = """INSERT INTO offer_history (offer_id, crawl_id, observed_at, price_amount, price_currency, stock_level,
    status) SELECT id, ?, ?, ?, 'EUR', 'in_stock', 'active' FROM online_offers ORDER BY id LIMIT ?"""


def short_id(number: int) -> str:
    """22 digits from 2 to 9 are a valid shortuuid. The multiplier scatters them, as real ids are scattered."""
    return f"{number * 0x9E3779B97F4A7C15 % 2**64:022o}".translate(str.maketrans("01234567", "23456789"))


def build(path: Path, offers: int) -> None:
    """Five old history rows for each offer, and a last crawl that changed CHANGED prices."""
    open_dataset(path).close()
    with closing(sqlite3.connect(path)) as db, db:
        db.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -500000")
        db.create_function("short_id", 1, short_id, deterministic=True)
        db.execute(FILL, {"offers": offers, "now": now()})
        db.execute("INSERT INTO products (id) SELECT DISTINCT product_id FROM online_offers")
        shops = [(short_id(n), f"shop{n}.example") for n in range(SHOPS)]
        db.executemany("INSERT INTO online_stores VALUES (?1, ?2, 'EUR', ?2)", shops)
        runs = [(f"2020-0{month}-01T00:00:00.000Z", offers) for month in range(1, 6)] + [(now(), CHANGED)]
        for number, (when, count) in enumerate(runs):
            sql = "INSERT INTO crawls (id, kind, started_at, outcome, version) VALUES (?1, 'crawl', ?1, 'healthy', '')"
            db.execute(sql, [when])
            sql = """INSERT INTO crawl_shops (crawl_id, shop, site, name, scope, started_at, outcome)
                SELECT ?1, site, site, site, '', ?1, 'healthy' FROM online_stores"""
            db.execute(sql, [when])
            db.execute(ADD_HISTORY, [when, when, f"{19 - number}.99", count])
    open_dataset(path).close()


def run(label: str, *words: object) -> None:
    started = time.perf_counter()
    command = [sys.executable, "-m", "offerscrape", *map(str, words)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{label} failed")
    wall, cpu = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    print(f"{label:18} {wall:7.2f} s wall {cpu:7.2f} s CPU {usage.ru_maxrss / 1024:5.0f} MB", flush=True)


def look_up(path: Path, offers: int) -> None:
    queries = {
        "one offer": "SELECT * FROM offers WHERE id = ?",
        "product's history": """SELECT h.* FROM online_offers AS o JOIN offer_history AS h ON h.offer_id = o.id
            WHERE o.product_id = ?""",
    }
    keys = [short_id(number) for number in range(0, offers // 2, offers // 2000)]
    with closing(sqlite3.connect(path)) as db:
        for label, sql in queries.items():
            started = time.process_time()
            assert all(db.execute(sql, [key]).fetchall() for key in keys)
            print(f"{label:18} {(time.process_time() - started) * 1000 / len(keys):7.3f} ms CPU", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--offers", type=int, default=1_000_000)
    parser.add_argument("--formats", nargs="*", default=["sqlite", "parquet", "csv", "jsonl", "xlsx"])
    parser.add_argument("--build", type=Path, help="only build the dataset, at this path")
    arguments = parser.parse_args()
    if arguments.build:
        build(arguments.build, arguments.offers)
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "offers.db")
        # In another process, since a child's peak memory starts from its parent's.
        subprocess.run([sys.executable, __file__, f"--offers={arguments.offers}", f"--build={path}"], check=True)
        look_up(path, arguments.offers)
        run("changes", "changes", "--db", path, "--json")
        run("report", "report", "--db", path, "--output", Path(folder, "report.html"))
        for label in ("merge", "merge again"):
            run(label, "merge", "--db", Path(folder, "merged.db"), path)
        with closing(sqlite3.connect(path)) as db:
            db.execute("CREATE TABLE notes (text)")  # the same rows under another checksum
        run("merge of the same rows", "merge", "--db", Path(folder, "merged.db"), path)
        for name in arguments.formats:
            run(f"export {name}", "export", "--db", path, "--format", name, "--output", Path(folder, "export"))


if __name__ == "__main__":
    main()

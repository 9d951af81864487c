"""Times `offerscrape match` on invented shops, and again after a thousandth of the offers are renamed.

    python benchmarks/match.py 10000 100000 1000000

Ten shops share products, each sold by one to three of them under its own wording. Brands and words have a few common
and many rare ones, and a product has siblings that differ in a code, a size or one word.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from itertools import accumulate, count, islice
from pathlib import Path

from sqlite_utils import Database

from offerscrape.dataset import open_dataset, transaction
from offerscrape.model.ids import short_id

SHOPS = 10
SYLLABLES = [start + vowel + end for start in "bcdfghklmnprstvw" for vowel in "aeiou" for end in ("", "n", "r", "st")]


def products(chance: random.Random) -> Iterator[list[str]]:
    """The parts of each product's name."""
    words = ["".join(chance.choices(SYLLABLES, k=chance.randint(2, 3))) for _ in range(200_000)]
    zipf = list(accumulate(1 / (rank + 10) for rank in range(len(words))))
    while True:
        family = chance.choices(words, cum_weights=zipf, k=chance.randint(4, 8))
        series = "".join(chance.choices("ABCDEFGHKLMNPRSTVX", k=3)) if chance.random() < 0.5 else None
        for _ in range(chance.randint(1, 5)):
            code = f"{series}-{chance.randint(100, 9999)}" if series else chance.choices(words, cum_weights=zipf)[0]
            size = f"{chance.randint(1, 19) * 50} {chance.choice(['g', 'ml'])}"
            yield [*family, code, chance.choice([size, "black", "white", "red"])]


def offers(chance: random.Random) -> Iterator[tuple[int, int, str, float]]:
    """The true product, the shop, the name and the price."""
    for number, parts in enumerate(products(chance)):
        price = chance.lognormvariate(3, 1)
        for shop in chance.sample(range(SHOPS), chance.randint(1, 3)):
            said = [part for part in parts[:-2] if chance.random() < 0.95] + parts[-2:]
            cut = chance.randrange(len(said))
            name = " ".join(said[cut:] + said[:cut]).replace("-", chance.choice(["-", "", " "]))
            yield number, shop, name, price * chance.uniform(0.9, 1.1)


def fill(db: Database, size: int) -> None:
    """Writes the rows directly, since a crawl of a million pages would take most of the time."""

    def blank(table: str) -> dict[str, object]:
        return {column.name: 1 if column.type == "INTEGER" else "" for column in db[table].columns if column.notnull}

    offer = blank("online_offers") | {
        "status": "active",
        "role": "main",
        "price_currency": "EUR",
        "online_store_id": "",
    }
    with transaction(db):
        db["online_stores"].insert(blank("online_stores") | {"id": ""})
        for serial, (number, shop, name, price) in zip(count(), islice(offers(random.Random(1)), size)):
            id_ = short_id(str(serial))
            row = offer | {"id": id_, "product_id": id_, "site": f"shop{shop}.example", "name": name}
            row |= {"sku": str(number), "price_amount": f"{price:.2f}"}
            db.conn.execute("INSERT INTO products (id) VALUES (?)", [id_])
            db.conn.execute(
                f"INSERT INTO online_offers ({','.join(row)}) VALUES ({','.join('?' * len(row))})", [*row.values()]
            )


def timed_match(path: Path) -> str:
    process = subprocess.Popen([sys.executable, "-m", "offerscrape", "match", "--db", path], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("offerscrape match failed")
    return f"{usage.ru_utime + usage.ru_stime:.1f} CPU s, {usage.ru_maxrss / 1024:.0f} MB"


def accuracy(db: Database) -> str:
    linked, right = db.execute(
        """SELECT count(*), sum(a.sku = b.sku) FROM product_links AS l JOIN online_offers AS a ON a.id = l.product_id
        JOIN online_offers AS b ON b.id = l.other_id WHERE state = 'linked'"""
    ).fetchone()
    (true,) = db.execute(
        "SELECT sum(n * (n - 1) / 2) FROM (SELECT count(*) AS n FROM online_offers GROUP BY sku)"
    ).fetchone()
    return f"precision {right / linked:.3f}, recall {right / true:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs="+", help="numbers of offers")
    for size in parser.parse_args().sizes:
        with tempfile.TemporaryDirectory() as folder, closing(open_dataset(path := Path(folder, "offers.db"))) as db:
            fill(db, size)
            print(f"{size:,} offers: {timed_match(path)}; {accuracy(db)}", flush=True)
            db.execute("UPDATE online_offers SET name = name || ' new' WHERE rowid % 1000 = 0")
            print(f"  after renaming a thousandth: {timed_match(path)}", flush=True)


if __name__ == "__main__":
    main()

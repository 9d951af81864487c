"""What later nights cost, and how late they tell a change. docs/reference/crawl-speed.md has the figures.

`replay` crawls four kinds of shop whose prices follow $OFFERSCRAPE_CORPUS/histories, a day at a time. The two without
a catalogue get a budget of an eighth of their products. `quiet` crawls one large Shopify shop twice.
"""

import argparse
import multiprocessing
import os
import resource
import sqlite3
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from multiprocessing.connection import Connection
from pathlib import Path

from nights_shop import FIRST_DAY, KINDS, Shop

SETTINGS = ("AUTOTHROTTLE_ENABLED=0", "DOWNLOAD_DELAY=0", "CONCURRENT_REQUESTS_PER_DOMAIN=8", "OFFERSCRAPE_READERS=0")
# Each night is a process of its own, forked from one that has done the imports.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["offerscrape.spiders.storefront", "offerscrape.pipelines.store", "scrapy.cmdline"])


def _crawl(folder: Path, usage: Connection) -> None:
    from offerscrape.cli import main

    os.dup2(os.open(folder / "crawl.log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
    words = ["crawl", "--storefronts", str(folder / "shops.toml"), "--db", str(folder / "offers.db")]
    try:
        main([*words, *(f"--set={setting}" for setting in SETTINGS)])
    finally:
        usage.send(resource.getrusage(resource.RUSAGE_SELF))


def night(shop: Shop, folder: Path, budget: int | None = None) -> resource.struct_rusage:
    (folder / "shops.toml").write_text(f'[[storefront]]\nurl = "{shop.url}"\n' + f"budget = {budget}\n" * bool(budget))
    shop.requests, (ours, theirs) = 0, PROCESSES.Pipe()
    crawl = PROCESSES.Process(target=_crawl, args=(folder, theirs))
    crawl.start()
    crawl.join()
    if crawl.exitcode:
        sys.exit(f"the crawl exited with {crawl.exitcode}:\n{(folder / 'crawl.log').read_text()[-2000:]}")
    return ours.recv()


def stored_prices(folder: Path) -> dict[int, float]:
    with closing(sqlite3.connect(folder / "offers.db")) as db:
        return {
            int(sku[1:]): price for sku, price in db.execute("SELECT sku, price FROM offers WHERE status = 'active'")
        }


def replay(shop: Shop, folder: Path, days: int) -> str:
    """A change is told on the night when the dataset has its price, and never if the shop changes it again first."""
    size, requests, late, untold = len(shop.prices), 0, Counter[int | None](), dict[int, int]()
    budget = size // 8 if shop.kind in {"listings", "bare"} else None
    night(shop, folder)
    night(shop, folder, budget)
    for day in range(1, days + 1):
        before, known = shop.prices, stored_prices(folder)
        shop.go_to(FIRST_DAY + day)
        night(shop, folder, budget)
        requests, stored = requests + shop.requests, stored_prices(folder)
        for n, price in enumerate(shop.prices):
            if stored.get(n) not in {price, known.get(n)} or n not in stored:
                sys.exit(f"{shop.kind}, day {day}: G{n} is stored at {stored.get(n)}, and the shop says {price}")
            if price != before[n]:
                late[None] += n in untold
                untold[n] = day
            if n in untold and stored[n] == price:
                nights_late = day - untold.pop(n)
                late[nights_late if known[n] != price else None] += 1
    told = [nights for nights in late.elements() if nights is not None]
    return (
        f"{shop.kind}: {requests / days / size:.3f} requests a product; {late.total() + len(untold)} changes,"
        f" {late[0]} told on their night, the others {sum(told) / max(1, len(told) - late[0]):.1f} nights late on"
        f" average and {max(told, default=0)} at most; {late[None]} overtaken, {len(untold)} still untold"
    )


def quiet(shop: Shop, folder: Path) -> str:
    lines = []
    for name in ("first crawl", "quiet night"):
        start = time.perf_counter()
        usage = night(shop, folder)
        if len(stored_prices(folder)) != len(shop.prices):
            sys.exit(f"the {name} has not every offer")
        lines.append(
            f"{name}: {shop.requests:,} requests, {time.perf_counter() - start:.0f} s,"
            f" CPU {usage.ru_utime + usage.ru_stime:.0f} s, peak {usage.ru_maxrss / 1024:.0f} MB"
        )
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["replay", "quiet"])
    parser.add_argument("--products", type=int, help="1,200 for replay and 50,000 for quiet, unless given")
    parser.add_argument("--days", type=int, default=60)
    parser.add_argument("--kind", choices=KINDS, action="append")
    given = parser.parse_args()
    corpus = os.environ.get("OFFERSCRAPE_CORPUS") or sys.exit("set OFFERSCRAPE_CORPUS to the folder with histories/")
    history = Path(corpus, "histories/mercadona-grocery.json.xz")
    for kind in (given.kind or KINDS) if given.measure == "replay" else ["shopify"]:
        with tempfile.TemporaryDirectory() as folder:
            if given.measure == "replay":
                print(replay(Shop(kind, history, given.products or 1200), Path(folder), given.days), flush=True)
            else:
                print(quiet(Shop(kind, history, given.products or 50_000), Path(folder)))


if __name__ == "__main__":
    main()

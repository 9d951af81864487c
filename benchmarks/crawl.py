"""Whole crawls of loopback shops, from the fetch to the committed row. docs/reference/crawl-speed.md has the figures.

Real pages come from $OFFERSCRAPE_CORPUS/zyte; without it, a made-up page is padded to 500 KB. Every figure is of a
whole crawl, start-up and readers included. A crawl that did not store what it should stops the benchmark.
"""

import argparse
import json
import os
import re
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

HERE = Path(__file__).resolve().parent
AT_ONCE = 8  # Scrapy's default for one site
UNTHROTTLED = ("AUTOTHROTTLE_ENABLED=False", "DOWNLOAD_DELAY=0", f"CONCURRENT_REQUESTS_PER_DOMAIN={AT_ONCE}")
ROUNDS = 5
SHOPS, LATENCY, SLOW_LATENCY = 200, 0.1, 2.0


class Cost(NamedTuple):
    pages: int
    wall: float
    cpu: float
    peak_mb: float
    served: list[dict[str, float]]
    """What each shop saw of the crawl."""

    @property
    def bytes(self) -> float:
        return sum(shop["bytes"] for shop in self.served)

    @property
    def rate(self) -> float:
        return self.pages / self.wall

    def __str__(self) -> str:
        return (
            f"{self.pages:,} pages, {self.bytes / 1e6:,.2f} MB; wall {self.wall:.1f} s, {self.rate:.0f}/s;"
            f" CPU {self.cpu:.1f} s, {1000 * self.cpu / self.pages:.2f} ms a page; peak {self.peak_mb:.0f} MB"
        )


class Shops:
    """A running crawl_shop.py, and the crawlers that can be set on it."""

    def __init__(self, process: subprocess.Popen[str], pages: int, folder: Path) -> None:
        self._process, self._folder = process, folder
        ready = self._read()
        self.origins, self.kinds = ready["origins"], ready["kinds"]
        self.pages = pages * len(self.origins)
        self.db = folder / "offers.db"

    @property
    def holdings(self) -> str:
        return f"{self._count('SELECT count(*) FROM online_offers'):,} offers in {self.db.stat().st_size / 1e6:.1f} MB"

    def ours(self, *settings: str, again: bool = False) -> Cost:
        if not again:
            self._forget()
        storefronts = self._folder / "storefronts.toml"
        storefronts.write_text("".join(f'[[storefront]]\nurl = "{origin}"\n' for origin in self.origins))
        command = ["-m", "offerscrape", "crawl", "--storefronts", storefronts, "--db", self.db]
        cost = self._measure(*command, *(f"--set={setting}" for setting in settings))
        stored = self._count(
            """SELECT count(DISTINCT page_key) FROM online_offers
            WHERE role = 'main' AND last_seen_at >= (SELECT max(started_at) FROM crawls)"""
        )
        expect("pages whose offers this crawl stored", stored, self.pages)
        return cost

    def rival(self, spider: str) -> Cost:
        self._forget()
        cost = self._measure(HERE / "crawl_rivals.py", spider, self.origins[0], self.db, f"--at-once={AT_ONCE}")
        # Some real pages have no markup, so the recipe cannot have a row for each.
        if spider == "recipe" and (rows := self._count("SELECT count(*) FROM offers")) < self.pages / 2:
            sys.exit(f"the recipe stored only {rows} rows from {self.pages} pages")
        return cost

    def _measure(self, *arguments: object) -> Cost:
        """The benchmark itself imports little, because a child's peak memory starts from its parent's."""
        log = self._folder / "crawl.log"
        with log.open("w") as output:
            start = time.perf_counter()
            crawler = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=output, stderr=output)
            with readers_of(crawler.pid) as readers:
                _, status, usage = os.wait4(crawler.pid, 0)
                wall = time.perf_counter() - start
        crawler.returncode = os.waitstatus_to_exitcode(status)
        if crawler.returncode:
            sys.exit(f"the crawler exited with {crawler.returncode}:\n{log.read_text()[-3000:]}")
        print(file=self._process.stdin, flush=True)
        served = self._read()
        expect("product pages requested", sum(shop["pages"] for shop in served), self.pages)
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) + sum(readers.values())
        return Cost(self.pages, wall, usage.ru_utime + usage.ru_stime, peak / 1e6, served)

    def _read(self) -> Any:
        return json.loads(self._process.stdout.readline() or sys.exit("the shop has stopped"))

    def _count(self, sql: str) -> int:
        with closing(sqlite3.connect(self.db)) as db:
            return db.execute(sql).fetchone()[0]

    def _forget(self) -> None:
        for suffix in ("", "-wal", "-shm"):
            Path(f"{self.db}{suffix}").unlink(missing_ok=True)


@contextmanager
def readers_of(pid: int) -> Iterator[dict[str, int]]:
    """The peak bytes of each process that a crawl starts, on Linux. `wait4` adds up their CPU time, but not these."""
    peaks: dict[str, int] = {}
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.25):
            with suppress(OSError):
                for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
                    if peak := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{child}/status").read_text()):
                        peaks[child] = 1024 * int(peak[1])

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()


@contextmanager
def serving(pages: int, *options: object) -> Iterator[Shops]:
    command = [sys.executable, HERE / "crawl_shop.py", f"--pages={pages}", *map(str, options)]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process,
    ):
        yield Shops(process, pages, Path(folder))


def large_pages() -> list[object]:
    corpus = os.environ.get("OFFERSCRAPE_CORPUS")
    return ["--corpus", Path(corpus) / "zyte"] if corpus else ["--padding=500000"]


def expect(what: str, found: float, wanted: int) -> None:
    if found != wanted:
        sys.exit(f"{what}: {found:,}, not {wanted:,}")


def throughput(pages: int = 2_000) -> None:
    """The crawlers take turns, because a shared machine's speed drifts. The recipe is given a tenth of the pages."""
    ratios: dict[str, list[float]] = {}
    with serving(pages, *large_pages()) as shop:
        print(f"  pages made from {shop.kinds} different ones")
        with serving(max(1, pages // 10 // shop.kinds) * shop.kinds, *large_pages()) as smaller:
            for _ in range(ROUNDS):
                print("  one process:", alone := shop.ours(*UNTHROTTLED, "OFFERSCRAPE_READERS=0"))
                print("  fetch only: ", fetch := shop.rival("fetch"))
                print("  ours:       ", ours := shop.ours(*UNTHROTTLED), f"({shop.holdings})")
                print("  recipe:     ", recipe := smaller.rival("recipe"))
                for title, one, other in (
                    ("ours against fetch only (bar: at least 0.5x)", ours, fetch),
                    ("ours against the recipe (bar: at least 10x)", ours, recipe),
                    ("one process against fetch only", alone, fetch),
                    ("one process against the recipe", alone, recipe),
                ):
                    ratios.setdefault(title, []).append(one.rate / other.rate)
    for title, found in ratios.items():
        print(f"  {title}: median {statistics.median(found):.2f}x, from {min(found):.2f}x to {max(found):.2f}x")


def recrawl(pages: int = 2_000) -> None:
    with serving(pages, *large_pages()) as shop:
        print("  first:", first := shop.ours(*UNTHROTTLED))
        print("  again:", again := shop.ours(*UNTHROTTLED, again=True))
    print(f"  answered 304: {again.served[0]['unchanged']:,} pages")
    print(f"  bytes: {again.bytes / first.bytes:.2%} (bar: under 10%, as the audit reads some pages in full)")
    print(f"  speed: {again.rate / first.rate:.1f}x (bar: at least 2x)")


def scale(pages: int = 100_000) -> None:
    costs = []
    for count in (pages // 10, pages):
        with serving(count) as shop:
            costs.append(shop.ours(*UNTHROTTLED))
            print(f"  {costs[-1]}; {shop.holdings}")
    few, many = costs
    print(f"  time: {many.wall / few.wall:.1f}x by wall time, {many.cpu / few.cpu:.1f}x by CPU time (bar: at most 11x)")
    print(f"  peak memory: {many.peak_mb / few.peak_mb:.2f}x (bar: at most 1.5x, and under 400 MB)")


def shops(pages: int = 20) -> None:
    """Default manners. A shop's time runs from its first request to its last answer, as the shop saw them."""
    for title, latencies in (
        ("one shop alone", [LATENCY]),
        (f"{SHOPS} shops", [LATENCY] * SHOPS),
        (f"{SHOPS} shops, the first slow", [SLOW_LATENCY] + [LATENCY] * (SHOPS - 1)),
    ):
        with serving(pages, "--latency", *latencies) as market:
            print(f"  {title}:", cost := market.ours())
        spans = [shop["last"] - shop["first"] for shop in cost.served]
        if latencies[0] == SLOW_LATENCY:
            print(f"    the slow shop took {spans.pop(0):.1f} s")
        first_end = min(shop["last"] for shop in cost.served)
        together = sum(shop["first"] < first_end for shop in cost.served)
        print(f"    a quick shop took {statistics.median(spans):.1f} s (median), at most {max(spans):.1f} s")
        print(f"    {together} had begun before any ended")


def start_up(pages: int = 10) -> None:
    """What a process costs before its pages do; a fleet pays it for each shop."""
    with serving(pages) as shop:
        print("  fetch only:", shop.rival("fetch"))
        print("  ours:      ", shop.ours(*UNTHROTTLED))


@contextmanager
def compiled() -> Iterator[None]:
    """Gives the crawlers bytecode, as an installation has. Without it, each would spend seconds on its imports."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ.setdefault("PYTHONPYCACHEPREFIX", folder)
        with serving(10) as shop:
            shop.rival("recipe")
            shop.ours(*UNTHROTTLED)
        yield


def main() -> None:
    measures = {
        measure.__name__.replace("_", "-"): measure for measure in (throughput, recrawl, scale, shops, start_up)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", nargs="?", choices=measures, help="default: all of them")
    parser.add_argument("--pages", type=int, help="product pages in a shop; each measure has its own default")
    options = parser.parse_args()
    if options.pages is not None and options.pages < 10:
        parser.error("--pages must be at least 10")
    sys.stdout.reconfigure(line_buffering=True)
    with compiled():
        for name in [options.measure] if options.measure else measures:
            print(name)
            measures[name](*filter(None, [options.pages]))


if __name__ == "__main__":
    main()

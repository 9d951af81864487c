"""What someone who knows Scrapy expects: items in their pipelines, stats that count them, settings that work."""

import json
import re
import subprocess

import pytest
from offerscrape.pipelines.store import StorePipeline
from scrapy.settings import Settings

from offerscrape.crawling.scrapy_settings import check_before_crawl, keep_our_components
from offerscrape.model.errors import InputError
from tests.conftest import BIN, ROOT
from tests.pages import product_page

MONITORED = """
from offerscrape.settings import *
ITEM_PIPELINES = {"own.Picky": 1}
EXTENSIONS = {"spidermon.contrib.scrapy.extensions.Spidermon": 500, "own.Stats": 600}
SPIDERMON_ENABLED = SPIDERMON_ADD_FIELD_COVERAGE = SPIDERMON_FIELD_COVERAGE_SKIP_NONE = True
SPIDERMON_SPIDER_CLOSE_MONITORS = ["own.Suite"]
SPIDERMON_MIN_ITEMS = 10
SPIDERMON_FIELD_COVERAGE_RULES = {"dict/price/amount": 1, "dict/url_status": 1, "dict/gtin": 0.5}
"""
OWN = """
import json
from itemadapter import ItemAdapter
from scrapy import signals
from scrapy.exceptions import DropItem
from spidermon import MonitorSuite
from spidermon.contrib.scrapy.monitors import FieldCoverageMonitor, ItemCountMonitor

class Suite(MonitorSuite):
    monitors = [ItemCountMonitor, FieldCoverageMonitor]

class Picky:
    async def process_item(self, item):
        if ItemAdapter(item)["sku"] == "S0":
            raise DropItem("not wanted")
        return item if item["sku"] != "S1" else 1 / 0

class Stats:
    @classmethod
    def from_crawler(cls, crawler):
        self = cls()
        self.stats = crawler.stats
        crawler.signals.connect(self.write, signals.spider_closed)
        return self

    def write(self):
        with open("stats.json", "w") as file:
            json.dump(self.stats.get_stats(), file, default=str)
"""


def run(work, *command):
    env = {"PYTHONPATH": str(work.folder), "SCRAPY_SETTINGS_MODULE": "my_settings"}
    return subprocess.run(command, cwd=work.folder, env=env, capture_output=True, text=True, check=False, timeout=120)


def test_the_docs_pipeline_and_script_get_each_offer_once(work, shop):
    for name, code in re.findall(
        r"```python\n# (\S+)\n(.*?)```", (ROOT / "docs/reference/scrapy.md").read_text(), re.DOTALL
    ):
        work.write(name, code + "DOWNLOAD_DELAY, AUTOTHROTTLE_ENABLED = 0, False\n" * (name == "my_settings.py"))
    shop.stock(5)
    shop.pages["/copy"] = shop.pages["/p/0"]
    shop.list("/copy", *(f"/p/{n}" for n in range(5)))

    done = run(work, BIN / "python", "my_crawl.py", shop.url)

    assert (done.returncode, done.stderr.count(f"{shop.site}: healthy")) == (0, 1), done.stderr
    stored = work.column("SELECT id || ' ' || name || ' ' || price_amount || ' ok' FROM online_offers")
    assert (len(stored), sorted(done.stdout.splitlines())) == (5, sorted(stored))


def test_spidermon_and_the_stats_count_offers(work, shop):
    work.write("my_settings.py", MONITORED)
    work.write("own.py", OWN)
    shop.stock(12).pages["/p/5"] = product_page("Item5", "S5", gtin13="123")

    done = run(
        work, *work.crawl_command("-O", "offers.csv", url=shop.url, settings={"FEED_EXPORT_FIELDS": "sku,price"})
    )

    assert re.search(r"Extracted Items Monitor/.*OK", done.stderr), done.stderr
    assert re.search(r"Field Coverage Monitor/.*FAIL", done.stderr)
    assert re.findall(r"(\S+) \(expected", done.stderr) == ["dict/gtin"]
    assert (done.returncode, "An item pipeline raised on 1 offer" in done.stderr) == (1, True)
    stats = json.loads((work.folder / "stats.json").read_text())
    expected = {
        "item_scraped_count": 10,
        "item_dropped_count": 1,
        "offerscrape/offers": 12,
        "offerscrape/findings/gtin_invalid": 1,
        "offerscrape/shops/healthy": 1,
        "offerscrape/outcome": "unhealthy",
    }
    assert {name: stats.get(name) for name in expected} == expected
    header, *rows = (work.folder / "offers.csv").read_text().splitlines()
    assert (header, len(rows), "S2,12.00,EUR" in rows) == ("sku,price_amount,price_currency", 10, True)


def test_an_item_count_stops_the_fetching_and_what_was_read_is_believed(work, shop):
    feed = work.folder / "offers.jsonl"
    log = work.crawl("-O", feed, url=shop.stock(400).url, settings={"CLOSESPIDER_ITEMCOUNT": 5, "STATS_DUMP": 1}).stderr
    assert "'item_scraped_count'" in log
    assert "stopped at CLOSESPIDER_ITEMCOUNT" in log
    assert 5 <= len(feed.read_text().splitlines()) == len(work.rows("SELECT 1 FROM offer_history")) < 150


def test_a_crawl_that_is_closed_before_it_starts_is_not_healthy(work, shop):
    work.crawl(url=shop.stock(1).url, settings={"MEMUSAGE_LIMIT_MB": 1}, expect=1)
    assert work.column("SELECT outcome FROM crawls UNION ALL SELECT outcome FROM crawl_shops") == ["interrupted"] * 2


@pytest.mark.parametrize("count", [1, 30])
def test_a_feed_on_a_full_disk_fails_the_run_without_a_traceback(work, shop, count):
    (feed := work.folder / "offers.jsonl").symlink_to("/dev/full")
    assert "the feed could not be written" in work.crawl("-o", feed, url=shop.stock(count).url, expect=1).stderr


def settings_with(**given):
    settings = Settings()
    settings.setmodule("offerscrape.settings")
    settings.setdict(given, "cmdline")
    return settings


@pytest.mark.parametrize(
    "given",
    [
        {"JOBDIR": "job"},
        {"DEPTH_LIMIT": "2"},
        {"DOWNLOAD_DELAY": "fast"},
        {"CLOSESPIDER_ITEMCOUNT": "1.5"},
        {"ROBOTSTXT_OBEY": "no"},
        {"CLOSESPIDER_TIMEOUT_NO_ITEM": 60},
        {"DOWNLOAD_SLOTS": {"shop.example": {"delay": 2}}},
        {"TWISTED_REACTOR_ENABLED": "False"},
        {"ITEM_PIPELINES": {"offerscrape.pipelines.store.StorePipeline": None}},
    ],
)
def test_a_setting_without_effect_is_refused(given):
    with pytest.raises(InputError, match=next(iter(given))):
        check_before_crawl(settings_with(**given))


def test_a_default_in_other_words_is_accepted_and_a_subclass_replaces_ours():
    class OwnStore(StorePipeline):
        pass

    settings = settings_with(DEPTH_LIMIT="0", TWISTED_REACTOR_ENABLED="1", ITEM_PIPELINES={OwnStore: 300})
    keep_our_components(settings)
    check_before_crawl(settings)
    assert sorted(settings.getdict("ITEM_PIPELINES").values()) == [100, 200, 300]


WITH_SPIDER = """
from offerscrape.pipelines.normalize import NormalizePipeline
from offerscrape.pipelines.store import StorePipeline

class Normalize(NormalizePipeline):
    async def process_item(self, item, spider):
        return await super().process_item(item)

class Store(StorePipeline):
    def open_spider(self, spider):
        super().open_spider(spider)

    def process_item(self, item, spider):
        print(spider.name)
        return super().process_item(item, spider)

    def close_spider(self, spider):
        super().close_spider(spider)
"""


def test_a_subclass_may_take_the_spider(work, shop):
    work.write("own.py", WITH_SPIDER)
    pipelines = json.dumps({"own.Normalize": 100, "own.Store": 300})
    done = work.crawl(url=shop.stock(3).url, settings={"ITEM_PIPELINES": pipelines}, env={"PYTHONPATH": work.folder})
    assert (set(done.stdout.split()), len(work.by_sku("id"))) == ({"storefront"}, 3)

"""The audit of a crawl that has used most of its budget."""

from offerscrape.spiders.discovery import Discovery
from scrapy.settings import Settings

from offerscrape.config.plan import Plan
from offerscrape.config.storefronts import Storefront
from offerscrape.crawling.shops.run import Run
from offerscrape.crawling.shops.runner import ShopCrawlRunner
from offerscrape.dataset.crawl_state import frontier
from offerscrape.dataset.crawl_state.frontier import Kind, Task, Validators
from offerscrape.dataset.crawl_state.visits import Visit


def test_an_audit_that_found_nothing_is_repeated_only_after_a_304_of_a_page_with_offers(work):
    settings, storefront = Settings(), Storefront(url="https://shop.example/", budget=300)
    settings.setmodule("offerscrape.settings")
    run = Run(work.db, "crawl")
    runner = ShopCrawlRunner(storefront, Plan(work.db, [storefront]), run, settings)
    shop, pages = runner.shop, [Task(f"https://shop.example/{n}", Kind.PAGE) for n in range(30)]
    runner.begin(lambda: frontier.add(run.db, shop.shop_crawl.id, pages))
    shop.state.requests_made, shop.shop_crawl.counts.unchanged = 200, 20
    discovery, statements = Discovery(shop, run, 1), []
    run.db.conn.set_trace_callback(statements.append)

    def audits_after(digests):
        for digest in digests:
            task = discovery.next_task()
            task.validators = Validators(offers_digest=digest)
            discovery.mark_done(Visit(task, task.url, http_status=304))
        return sum("offers_digest IS NOT NULL" in sql for sql in statements)

    assert audits_after([None] * 20) == 1
    assert audits_after(["a digest", None, None]) == 2
    runner.interrupt()
    run.finish()

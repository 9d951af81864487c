"""`scrapy crawl`, with exit status 1 for a failed crawl. Scrapy's own exits 0 after nearly any failure."""

import argparse
import logging
import sys

from scrapy.commands.crawl import Command as ScrapyCrawl
from scrapy.settings import SETTINGS_PRIORITIES

from offerscrape.config.plan import make_plan
from offerscrape.crawling.progress import summary
from offerscrape.crawling.readers.memory import prepare_memory
from offerscrape.crawling.scrapy_settings import check_before_crawl
from offerscrape.crawling.shops.run import Run
from offerscrape.dataset.crawl_state.crawls import Outcome
from offerscrape.model.errors import OfferscrapeError


class Command(ScrapyCrawl):
    def process_options(self, args: list[str], opts: argparse.Namespace) -> None:
        super().process_options(args, opts)
        if self.settings is not None and self.settings.getpriority("LOG_LEVEL") == SETTINGS_PRIORITIES["project"]:
            logging.getLogger("scrapy-playwright").addFilter(_is_worth_logging)
            # Unless a level was asked for, Scrapy's start-up inventory would bury the few lines that matter.
            for name in ("utils.log", "addons", "middleware", "crawler", "core.engine", "extensions.memusage"):
                logging.getLogger(f"scrapy.{name}").addFilter(_is_worth_logging)
            if not self.settings.getpriority("STATS_DUMP"):
                logging.getLogger("scrapy.statscollectors").addFilter(_is_worth_logging)

    def run(self, args: list[str], opts: argparse.Namespace) -> None:
        if args != ["storefront"] or self.crawler_process is None:
            super().run(args, opts)
            return
        try:
            check_before_crawl(self.crawler_process.settings)
            plan = make_plan(opts.spargs)
            run = Run.from_plan(plan)
        except OfferscrapeError as error:
            sys.stderr.write(f"Error: {error}\n")
            self.exitcode = error.exit_status
            return
        crawler = self._create_crawler("storefront")
        # Scrapy builds two debug records for each page, and leaves it to the handler to drop them.
        for name in ("scrapy.core.engine", "scrapy.core.scraper"):
            logging.getLogger(name).setLevel(crawler.settings["LOG_LEVEL"])
        prepare_memory()
        self.crawler_process.crawl(crawler, _plan=plan, _run=run)
        self.crawler_process.start()
        if run.outcome is Outcome.RUNNING:
            run.abandon()
        sys.stderr.writelines(f"{line}\n" for line in summary(run))
        self.exitcode = 0 if run.succeeded and not self.crawler_process.bootstrap_failed else 1


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Warnings, and the answer to a Ctrl-C."""
    return record.levelno > logging.INFO or str(record.msg).startswith("Received ")

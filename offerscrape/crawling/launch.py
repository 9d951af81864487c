"""Runs Scrapy's command line with our settings, from any folder."""

import gc
import os


def run_scrapy(*arguments: str) -> None:
    """Does not return: Scrapy exits with the crawl's status."""
    os.environ["SCRAPY_SETTINGS_MODULE"] = "offerscrape.settings"
    gc.disable()  # the imports leave no garbage to find; the crawl command turns it on again
    from scrapy.cmdline import execute

    execute(["scrapy", *arguments])

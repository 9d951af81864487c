"""Scrapy's settings, and ours. docs/reference/crawling.md explains those that an operator may want to change."""

from offerscrape import __version__
from offerscrape.model.limits import PAGE_BYTES

BOT_NAME = "offerscrape"
SPIDER_MODULES = ["offerscrape.spiders.storefront"]
COMMANDS_MODULE = "offerscrape.crawling.commands"

OFFERSCRAPE_PAGE_FALLBACK = True
OFFERSCRAPE_KEEP_PERSONAL_DATA = False
OFFERSCRAPE_RESUME_HOURS = 20  # under a day, so that a daily crawl never mixes two days' prices
OFFERSCRAPE_SHOP_HOURS = 18
OFFERSCRAPE_SHOPS_AT_ONCE = 250
OFFERSCRAPE_MAX_WAIT = 300
OFFERSCRAPE_GIVE_UP_AFTER = 20
OFFERSCRAPE_CHROMIUM = None
OFFERSCRAPE_READERS = "auto"

# Manners
USER_AGENT = f"offerscrape/{__version__} (schema.org offer crawler)"
ROBOTSTXT_OBEY = True
CONCURRENT_REQUESTS_PER_DOMAIN = 2
CONCURRENT_REQUESTS = 512  # the spider limits each shop; this only has to leave room for all of them
DOWNLOAD_DELAY = 0.25
DOWNLOAD_DELAY_JITTER = 0  # jitter would undercut a Crawl-delay
AUTOTHROTTLE_ENABLED = True
AUTOTHROTTLE_START_DELAY = 0.25
AUTOTHROTTLE_TARGET_CONCURRENCY = 1.0
RETRY_HTTP_CODES = [500, 502, 503, 504, 522, 524, 408, 429, 430]  # Scrapy's, and Shopify's rate limit
DEFAULT_REQUEST_HEADERS = {"Accept": "text/html,application/xhtml+xml,application/ld+json;q=0.9,*/*;q=0.8"}
COOKIES_ENABLED = False  # RedirectCookiesMiddleware keeps the few that are needed
PLAYWRIGHT_PROCESS_REQUEST_HEADERS = "offerscrape.crawling.transport.signing.browser_headers"

# Safety
DOWNLOAD_VERIFY_CERTIFICATES = True
DOWNLOAD_HANDLERS = {"file": None, "data": None, "ftp": None, "s3": None}
DOWNLOAD_MAXSIZE = PAGE_BYTES
DOWNLOAD_WARNSIZE = 0
DOWNLOAD_TIMEOUT = 60
DNS_TIMEOUT = 20
TWISTED_DNS_RESOLVER = "scrapy.resolver.CachingHostnameResolver"  # the default knows no IPv6
REDIRECT_MAX_TIMES = 10
URLLENGTH_LIMIT = 2000
TELNETCONSOLE_ENABLED = False
REMOTE_CONTROL_ENABLED = False

DOWNLOADER_MIDDLEWARES = {
    "scrapy.downloadermiddlewares.offsite.OffsiteMiddleware": None,
    "scrapy.downloadermiddlewares.robotstxt.RobotsTxtMiddleware": None,
    "offerscrape.crawling.transport.signing.SigningMiddleware": 40,
    "offerscrape.crawling.guard.GuardMiddleware": 50,
    "offerscrape.crawling.robots.RobotsMiddleware": 100,
    "offerscrape.crawling.budget.BudgetMiddleware": 105,
    "offerscrape.crawling.rendering.RenderMiddleware": 110,
    "offerscrape.crawling.manners.Manners": 120,  # built with the downloader, so its signals follow AutoThrottle's
    "offerscrape.crawling.transport.whole_bodies.WholeBodiesMiddleware": 595,  # before an answer is unpacked
    "offerscrape.crawling.transport.cookies.RedirectCookiesMiddleware": 700,
}
SPIDER_MIDDLEWARES = {
    "scrapy.spidermiddlewares.httperror.HttpErrorMiddleware": None,  # a 404 is an answer that we record
    "scrapy.spidermiddlewares.depth.DepthMiddleware": None,
    "scrapy.spidermiddlewares.urllength.UrlLengthMiddleware": None,
}
ITEM_PIPELINES = {
    "offerscrape.pipelines.normalize.NormalizePipeline": 100,
    "offerscrape.pipelines.url_status.UrlStatusPipeline": 200,
    "offerscrape.pipelines.store.StorePipeline": 300,
}
EXTENSIONS = {
    "scrapy.extensions.logstats.LogStats": None,
    "scrapy.extensions.feedexport.FeedExporter": None,
    "offerscrape.crawling.feeds.OfferFeeds": 0,
    "offerscrape.crawling.progress.Progress": 500,
    "offerscrape.crawling.transport.long_headers.LongHeaders": 510,
}
METAREFRESH_ENABLED = False  # Scrapy would decode every page for it; the spider reads the tag itself
CONCURRENT_ITEMS = 1
WARN_ON_GENERATOR_RETURN_VALUE = False
RETRY_GIVE_UP_LOG_LEVEL = "DEBUG"  # the failure is reported once, as the page's status

HTTPCACHE_IGNORE_HTTP_CODES = [304]  # it answers one dataset's conditions, and would be no page to another

LOG_LEVEL = "INFO"
LOGSTATS_INTERVAL = 30
FEED_EXPORT_ENCODING = "utf-8"
FEED_EXPORTERS = {"csv": "offerscrape.crawling.feeds.OfferCsvExporter"}

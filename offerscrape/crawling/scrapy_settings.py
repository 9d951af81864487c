"""Keeps our components in a user's own settings, and refuses the Scrapy settings that would have no effect here."""

from typing import Any

from scrapy.settings import BaseSettings, Settings
from scrapy.utils.misc import load_object

from offerscrape import settings as ours
from offerscrape.config.settings_check import check_settings
from offerscrape.model.errors import InputError

from .feeds import check_feeds
from .transport.signing_setup import AGENT_VARIABLE, KEY_VARIABLE, signer_from_environment

_COMPONENTS = ("ITEM_PIPELINES", "DOWNLOADER_MIDDLEWARES", "SPIDER_MIDDLEWARES", "EXTENSIONS")
_UNSUPPORTED = {
    "discovery decides how far links are followed; narrow a shop with max_pages, include or exclude": (
        "DEPTH_LIMIT DEPTH_PRIORITY DEPTH_STATS_VERBOSE"
    ),
    "the dataset holds the addresses still to fetch, and the same command resumes a crawl": (
        "JOBDIR SCHEDULER SCHEDULER_DEBUG SCHEDULER_DISK_QUEUE SCHEDULER_START_DISK_QUEUE "
        "DUPEFILTER_CLASS DUPEFILTER_DEBUG"
    ),
    "offers become items only at the end of a shop's crawl; use OFFERSCRAPE_SHOP_HOURS or max_pages": (
        "CLOSESPIDER_TIMEOUT_NO_ITEM CLOSESPIDER_PAGECOUNT_NO_ITEM"
    ),
    "a page that fails is a finding, and no spider error; see OFFERSCRAPE_GIVE_UP_AFTER": "CLOSESPIDER_ERRORCOUNT",
    "every status is read, and stored as url_status": "HTTPERROR_ALLOW_ALL HTTPERROR_ALLOWED_CODES",
    "robots.txt is read by RFC 9309, with a parser of our own": "ROBOTSTXT_PARSER",
    "each shop is paced by itself; give it a `delay` in the storefront list": (
        "DOWNLOAD_SLOTS CONCURRENT_REQUESTS_PER_IP"
    ),
    "no Referer is sent; give a shop `headers` in the storefront list": "REFERRER_POLICY REFERRER_POLICIES",
    "the crawl runs on Twisted's asyncio reactor": "TWISTED_REACTOR TWISTED_REACTOR_ENABLED",
}


def keep_our_components(settings: BaseSettings) -> None:
    """Adds ours back to a setting such as ITEM_PIPELINES, which a project's own dict would otherwise replace."""
    for name in _COMPONENTS:
        given = dict(settings.getdict(name))
        missing = {
            path: order
            for path, order in getattr(ours, name).items()
            if path not in given and not _has_class(given, path)
        }
        if missing:
            settings.set(name, missing | given, settings.getpriority(name) or 0)


def _has_class(components: dict[Any, int | None], path: str) -> bool:
    """Whether one of the enabled components is the class at `path`, or a subclass of it."""
    loaded = (load_object(key) for key, order in components.items() if order is not None)
    return any(isinstance(component, type) and issubclass(component, load_object(path)) for component in loaded)


def check_before_crawl(settings: BaseSettings) -> None:
    _check_signing(settings)
    check_settings(settings)
    check_feeds(settings)
    defaults = Settings()
    for reason, names in _UNSUPPORTED.items():
        for name in names.split():
            if _comparable(settings[name]) != _comparable(defaults[name]):
                raise InputError(f"the setting {name} cannot be used here: {reason}")
    pipelines = dict(settings.getdict("ITEM_PIPELINES"))
    for path in ours.ITEM_PIPELINES:
        if path in pipelines and pipelines[path] is None and not _has_class(pipelines, path):
            raise InputError(f"the setting ITEM_PIPELINES turns off {path}, without which nothing is stored")


def _check_signing(settings: BaseSettings) -> None:
    for name in (KEY_VARIABLE, AGENT_VARIABLE):
        if name in settings:
            raise InputError(f"{name} is an environment variable, and cannot be given as a setting")
    signer_from_environment()


def _comparable(value: object) -> str:
    """`-s` gives text, where a settings module gives numbers and empty containers."""
    text = str(value or "").lower()
    return "" if text in {"0", "false", "{}", "[]"} else "true" if text == "1" else text

"""The spider's arguments, checked before the first request."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from offerscrape.dataset import DEFAULT_PATH
from offerscrape.model.addresses import site_of
from offerscrape.model.errors import InputError

from .storefronts import DEFAULT_LIST, Storefront, read_storefronts, start_address
from .url_lists import read_url_list

_ARGUMENTS = ("url", "urls", "storefronts", "db", "max_pages")


@dataclass(frozen=True)
class Plan:
    db: Path
    storefronts: list[Storefront]
    pages: dict[str, list[str]] = field(default_factory=dict)
    """By site, where only listed pages are wanted."""


def make_plan(arguments: Mapping[str, object]) -> Plan:
    # Scrapyd adds arguments of its own, such as `_job`.
    given = {name: str(value).strip() for name, value in arguments.items() if not name.startswith("_")}
    for name, value in given.items():
        if name not in _ARGUMENTS:
            raise InputError(f"unknown argument '{name}'; the spider takes {', '.join(_ARGUMENTS)}")
        if not value:
            raise InputError(f"argument '{name}' is empty")
    if "url" in given and "urls" in given:
        raise InputError("give 'url' (a whole shop) or 'urls' (a list of pages), not both")
    pages: dict[str, list[str]] = {}
    if "urls" in given:
        for url in read_url_list(Path(given["urls"]).expanduser()):
            pages.setdefault(site_of(url), []).append(url)
    storefronts = _storefronts(given, [urls[0] for urls in pages.values()])
    if "max_pages" in given:
        if not given["max_pages"].isdecimal() or int(given["max_pages"]) < 1:
            raise InputError(f"max_pages must be a whole number of at least 1, not {given['max_pages']!r}")
        storefronts = [shop.model_copy(update={"max_pages": int(given["max_pages"])}) for shop in storefronts]
    return Plan(Path(given.get("db", DEFAULT_PATH)).expanduser(), storefronts, pages)


def _storefronts(given: dict[str, str], starts: list[str]) -> list[Storefront]:
    """A shop given by its address keeps its entry's settings, where the list has one."""
    if "url" in given:
        try:
            starts = [start_address(given["url"])]
        except ValueError as error:
            raise InputError(f"url: {error}") from None
    path = Path(given.get("storefronts", DEFAULT_LIST)).expanduser()
    if "storefronts" in given or path.exists():
        listed = read_storefronts(path)
    elif starts:
        listed = []
    else:
        raise InputError(f"nothing to crawl: give a shop's address, a list of pages, or a storefront list ({path})")
    by_site = {shop.site: shop for shop in listed}
    try:
        return [
            by_site.get(site_of(url), Storefront(url=url)).model_copy(update={"url": url}) for url in starts
        ] or listed
    except ValueError:
        raise InputError(f"{given['urls']}: an address has a malformed host name") from None

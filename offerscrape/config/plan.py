"""The spider's arguments, checked before the first request."""

from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from offerscrape.dataset import DEFAULT_PATH, read_dataset
from offerscrape.dataset.reading.queries import stored_sites
from offerscrape.demo.separation import default_dataset, demo_shop_at
from offerscrape.model import clock
from offerscrape.model.errors import InputError
from offerscrape.model.web.addresses import site_of

from .storefronts import DEFAULT_LIST, Storefront, read_storefronts, start_address
from .url_lists import UrlList, notices, read_url_list

_ARGUMENTS = ("url", "urls", "storefronts", "db", "max_pages", "check_urls")


@dataclass(frozen=True)
class Plan:
    """What one run is to do."""

    db: Path
    storefronts: list[Storefront]
    pages: dict[str, list[str]] = field(default_factory=dict)
    """By site, where only listed pages are wanted."""
    check_before: str | None = None
    """For `check-urls`: stored addresses last checked before this time are checked again."""
    real_sites: dict[str, str] = field(default_factory=dict)
    """By the site in the storefront list, the site that it redirected to in an earlier crawl."""
    unnamed: frozenset[str] = frozenset()
    """Sites known only from saved pages. The operator never named them, so they must be public."""
    listed_sites: frozenset[str] = frozenset()
    """Those of the whole storefront list, and of this run."""
    list_notices: list[str] = field(default_factory=list)
    """About the list of pages: the columns that were read, and the lines that gave no address, or a doubtful one."""
    notice: str | None = None
    """What was done about the list's demo shop."""

    @property
    def brings_only_real_offers(self) -> bool:
        return not self.check_before and not any(shop.demo for shop in self.storefronts)

    @property
    def kind(self) -> str:
        return "check-urls" if self.check_before else "crawl"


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
    db = Path(given.get("db", DEFAULT_PATH)).expanduser()
    pages: dict[str, list[str]] = {}
    url_list = read_url_list(Path(given["urls"]).expanduser()) if "urls" in given else UrlList([], [], [], [])
    for url in url_list.urls:
        pages.setdefault(site_of(url), []).append(url)
    if "check_urls" in given:
        plan = _check_urls_plan(given, db)
    else:
        listed = _listed(given)
        storefronts = _storefronts(given, listed, [urls[0] for urls in pages.values()])
        sites = frozenset(shop.site for shop in (*listed, *storefronts))
        plan = Plan(db, storefronts, pages, listed_sites=sites, list_notices=notices(url_list))
        plan = _separate_demo(plan, is_db_named="db" in given)
    if "max_pages" not in given:
        return plan
    if not given["max_pages"].isdecimal() or int(given["max_pages"]) < 1:
        raise InputError(f"max_pages must be a whole number of at least 1, not {given['max_pages']!r}")
    return replace(
        plan, storefronts=[shop.model_copy(update={"max_pages": int(given["max_pages"])}) for shop in plan.storefronts]
    )


def _separate_demo(plan: Plan, *, is_db_named: bool) -> Plan:
    """Fictional shops join real ones only in a dataset that was named for both."""
    real = [shop for shop in plan.storefronts if not shop.demo]
    if len(real) == len(plan.storefronts):
        return plan
    mend = "Take the entry with `demo = true` out of the storefront list."
    if real and is_db_named:
        return replace(plan, notice=f"The demo's fictional offers go into {plan.db} with the real ones. {mend}")
    if real:
        return replace(plan, storefronts=real, notice=f"The demo shop is not crawled beside real ones. {mend}")
    if is_db_named or (db := default_dataset()) == plan.db:
        return plan
    return replace(plan, db=db, notice=f"{plan.db} holds real data, so the demo shop goes into {db}.")


def _check_urls_plan(given: dict[str, str], db: Path) -> Plan:
    if given.keys() & {"url", "urls"}:
        raise InputError("'check_urls' takes its addresses from the dataset, not from 'url' or 'urls'")
    before = clock.ago(clock.parse_age(given["check_urls"]))
    with closing(read_dataset(db)) as dataset:
        sites = stored_sites(dataset)
        demos = {row["site"]: demo for row in sites if (demo := demo_shop_at(dataset, row["site"]))}
    listed = {site: Storefront(url=f"http://{site}/", name=demo.name, demo=True) for site, demo in demos.items()}
    listed |= {shop.site: shop for shop in _listed(given)}
    storefronts = {}
    for row in sites:
        shop = row["shop"] or row["site"]
        with suppress(ValueError):  # a saved page's address can be anything
            storefronts[shop] = listed.get(shop) or Storefront(url=f"{row['url'].partition(':')[0]}://{shop}/")
    return Plan(
        db,
        [shop.model_copy(update={"max_pages": None}) for shop in storefronts.values()],
        check_before=before,
        real_sites={row["shop"]: row["site"] for row in sites if row["shop"]},
        unnamed=frozenset(row["site"] for row in sites if not row["shop"] and row["site"] not in listed),
    )


def _listed(given: dict[str, str]) -> list[Storefront]:
    path = Path(given.get("storefronts", DEFAULT_LIST)).expanduser()
    return read_storefronts(path) if "storefronts" in given or path.exists() else []


def _storefronts(given: dict[str, str], listed: list[Storefront], starts: list[str]) -> list[Storefront]:
    """A shop given by its address keeps its entry's settings, where the list has one."""
    if "url" in given:
        try:
            starts = [start_address(given["url"])]
        except ValueError as error:
            raise InputError(f"url: {error}") from None
    if not listed and not starts:
        raise InputError(
            f"nothing to crawl: give a shop's address, a list of pages, or a storefront list ({DEFAULT_LIST})"
        )
    by_site = {shop.site: shop for shop in listed}
    try:
        return [
            by_site.get(site_of(url), Storefront(url=url)).model_copy(update={"url": url}) for url in starts
        ] or listed
    except ValueError:
        raise InputError(f"{given['urls']}: an address has a malformed host name") from None

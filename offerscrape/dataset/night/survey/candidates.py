"""Observed offers and stored ones, side by side in one table, reduced to what the resolver compares."""

import json
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.crawl_state.frontier import Kind
from offerscrape.dataset.crawl_state.shapes import shape_of
from offerscrape.dataset.night.observe.observations import listing_rank, observed_row
from offerscrape.dataset.records.page_content import PageContent
from offerscrape.dataset.rows import Row, empty_temp_table, select
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.model import Condition, Role, UrlStatus
from offerscrape.model.names import fold, words
from offerscrape.model.offer import CHOICE_PROPERTIES
from offerscrape.model.web.related_addresses import language_in, shorter_addresses, slug

from .answers import LOST, Sighting

_STATES_A_CHOICE = re.compile(f'"(?:{"|".join(CHOICE_PROPERTIES)})":')


class Candidate(NamedTuple):
    """An observed or a stored offer. Every address but `url` is a key, as `address_key` makes them."""

    id: str
    product_id: str
    site: str
    page: str
    """Where it was read."""
    place: str
    """Where to look for it now: its page, or a tile's own address, after any redirect."""
    url: str
    url_key: str
    slug: str
    """The end of `place`, such as `blue-kettle`."""
    shape: str
    """The pattern of `place`, such as `/products/*`."""
    role: str
    method: str
    sku: str
    gtin: str | None
    mpn: str | None
    """The brand and the part number, as a part number is unique only within a brand."""
    brand: str | None
    name: str | None
    name_words: str
    """The name's words, sorted, so that their order and punctuation do not count."""
    offer_name: str | None
    """The offer's own name, where that is not just its product's."""
    variant: str
    choices: str
    """Such as `size=m`, one on each line."""
    price: str | None
    currency: str | None
    evidence: str | None
    stock_level: str
    condition: str
    seller: str | None
    image: str | None
    language: str
    """As the page declares it and as its address does, since templates often declare one language everywhere."""
    feed_item: str | None
    canonical: str | None = None
    """The page's canonical link: empty if it points at the page itself, None if there is none."""
    translations: str | None = None
    position: int = 0
    """Its index among the offers of its page."""
    sighting: str = Sighting.SEEN
    is_checked: bool = False
    """Whether its page was read only by a status check that followed a redirect."""
    observation: int | None = None
    """Its id in `_observations`. None for a stored offer; the next four fields are only for those."""
    is_missed: bool = False
    """Whether an earlier crawl already looked for it in vain."""
    is_outdated: bool = False
    """Whether an older release read it, or the catalogue has since begun or ceased to supply its page's variants."""
    may_be_misread: bool = False
    """Whether it is outdated and its page still has the text that it was read from. A difference is then ours."""
    has_moved: bool = False
    """Whether a redirect or a saved page puts it at `place`, so that what is there may be another product."""
    number: int | None = None
    """Its row in `candidates`."""

    @property
    def is_observed(self) -> bool:
        return self.observation is not None

    @property
    def is_seen(self) -> bool:
        return self.sighting in {Sighting.SEEN, Sighting.UNCHANGED}

    @property
    def is_lost(self) -> bool:
        return self.sighting in LOST or self.is_missed

    @property
    def is_tile(self) -> bool:
        return self.role == Role.LISTED


def candidate_of(row: Row) -> Candidate:
    """`row` is one of `online_offers`, or has its form."""
    place = row["url_key"] if row["role"] == Role.LISTED else row["page_key"]
    offer_name, choices = _from_markup(row["raw"], is_variant=bool(row["variant"] or row["parent_sku"]))
    return Candidate(
        *(row["id"], row["product_id"], row["site"], row["page_key"], place, row["url"], row["url_key"]),
        slug=slug(place),
        shape=shape_of(f"//{place}"),
        role=row["role"],
        method=row["method"],
        sku=row["sku"],
        gtin=row["gtin"],
        mpn=f"{row['brand']} {row['mpn']}".casefold() if row["brand"] and row["mpn"] else None,
        brand=row["brand"] and row["brand"].casefold(),
        name=row["name"],
        name_words=" ".join(sorted(words(row["name"]))),
        offer_name=offer_name,
        variant=row["variant"],
        choices=choices,
        price=row["price_amount"],
        currency=row["price_currency"],
        evidence=row["price_evidence"],
        stock_level=row["stock_level"],
        condition=row["condition"] or Condition.NEW,
        seller=row["seller"],
        image=row["image"],
        language=f"{(row['language'] or '')[:2].lower()} {language_in(row['page_key'])}",
        feed_item=row["feed_item"],
    )


def _from_markup(raw: str, *, is_variant: bool) -> tuple[str | None, str]:
    """The offer's own name and its choices. The raw block keeps them even when the offer's siblings have gone."""
    try:
        offer = json.loads(raw) if is_variant or "variant" in raw or _STATES_A_CHOICE.search(raw) else None
    except ValueError:
        offer = None
    if not isinstance(offer, dict):
        return None, ""
    item = offer["itemOffered"] if isinstance(offer.get("itemOffered"), dict) else {}
    stated, name = offer | item, offer.get("name")
    choices = (f"{key}={fold(stated[key])}" for key in CHOICE_PROPERTIES if isinstance(stated.get(key), str))
    return name if isinstance(name, str) and item and name != item.get("name") else None, "\n".join(choices)


def start(db: Database) -> None:
    columns = ", ".join(Candidate._fields[:-1])
    empty_temp_table(db, "candidates", f"{columns}, number INTEGER PRIMARY KEY", "place", "observation")


def add(db: Database, found: Iterable[Candidate]) -> None:
    db.conn.executemany(f"INSERT INTO candidates VALUES ({', '.join('?' * len(Candidate._fields))})", found)


# A listing's tile counts only if the product's own page gave no offer, and only once however many listings show it.
_OBSERVED = """
    SELECT o.*, v.original, v.translations, v.kind FROM (
        SELECT o.id, a.key, row_number() OVER (PARTITION BY coalesce(tile, o.id) ORDER BY listing_rank(a.key)) AS nth
        FROM answers AS a CROSS JOIN _observations AS o USING (visit)
        WHERE a.reading = 'fresh' AND o.record IS NOT NULL AND o.id NOT IN replaced_observations
            AND (o.role = 'main' OR :with_tiles AND NOT EXISTS (
            SELECT 1 FROM answers AS own JOIN answers AS page ON page.key = coalesce(own.leads_to, own.key)
            WHERE own.key = o.url_key AND page.sells AND own.key != a.key
        ))
    ) AS kept CROSS JOIN _observations AS o USING (id) CROSS JOIN _visits AS v ON v.id = o.visit
    WHERE nth = 1 ORDER BY kept.key, o.role, o.position"""


def add_observed(db: Database, *, trusts_markup: bool, with_tiles: bool) -> None:
    """Starts `candidates` with the observed offers, sorted by address so that the order of fetching changes nothing."""

    def observed() -> Iterator[Candidate]:
        for observation in select(db, _OBSERVED, {"with_tiles": with_tiles}):
            one = candidate_of(observed_row(observation, trusts_markup=trusts_markup))
            links = {"canonical": observation["original"], "translations": observation["translations"]}
            position = {"position": 0} if one.is_tile else {"position": observation["position"]} | links
            yield one._replace(observation=observation["id"], is_checked=observation["kind"] == Kind.CHECK, **position)

    start(db)
    db.conn.create_function("listing_rank", 1, listing_rank, deterministic=True)
    add(db, observed())


_STORED = """
    WITH observed AS NOT MATERIALIZED (SELECT * FROM candidates WHERE observation IS NOT NULL), related AS (
        SELECT id FROM sightings WHERE sighting != 'unchanged'
        UNION SELECT id FROM online_offers WHERE page_key IN named OR url_key IN named
        UNION SELECT id FROM online_offers WHERE id IN (SELECT id FROM observed)
        UNION SELECT id FROM online_offers WHERE (site, sku) IN (SELECT site, sku FROM observed WHERE sku != '')
        UNION SELECT id FROM online_offers
            WHERE product_id IN (SELECT product_id FROM observed) AND +site IN (SELECT site FROM observed)
        UNION SELECT id FROM online_offers WHERE site = :site
            AND (name IN (SELECT name FROM observed) OR slug(page_key) IN (SELECT slug FROM observed))
    )
    SELECT o.*, coalesce(s.sighting, 'unvisited') AS sighting, a.url_status AS answer, a.leads_to, a.kind,
        o.page_key IN (SELECT key FROM catalogue_pages WHERE changes_source) AS changes_source,
        v.content, v.reading, coalesce(v.original, p.original) AS original,
        coalesce(v.translations, p.translations) AS translations,
        row_number() OVER (PARTITION BY o.page_key, o.role ORDER BY o.missed_crawls > 0, o.rowid) - 1 AS position
    FROM related CROSS JOIN online_offers AS o USING (id) LEFT JOIN sightings AS s USING (id)
    LEFT JOIN answers AS a ON a.key = iif(o.role = 'listed', o.url_key, o.page_key)
    LEFT JOIN answers AS read ON read.key = o.page_key LEFT JOIN _visits AS v ON v.id = read.visit
    LEFT JOIN _pages AS p ON p.key = o.page_key ORDER BY o.page_key, o.id"""


def add_stored(db: Database, shop_crawl: ShopCrawl) -> None:
    """Adds the stored offers of visited pages, and those with an observed offer's address, code or name."""
    empty_temp_table(db, "named", "key TEXT PRIMARY KEY")
    sql = "SELECT DISTINCT place, url_key, canonical, translations FROM candidates WHERE observation IS NOT NULL"
    keys = (
        (key,)
        for place, url_key, canonical, translations in db.conn.execute(sql)
        for key in {place, url_key, canonical, *(translations or "").split("\n"), *shorter_addresses(place)}
        if key
    )
    db.conn.executemany("INSERT OR IGNORE INTO named VALUES (?)", keys)
    db.conn.create_function("slug", 1, slug, deterministic=True)
    add(db, (_stored(row, shop_crawl) for row in select(db, _STORED, {"site": shop_crawl.site})))


def _stored(row: Row, shop_crawl: ShopCrawl) -> Candidate:
    has_changed_host = row["site"] == shop_crawl.moved_from
    one = candidate_of(row | (on_new_host(row, shop_crawl.site) if has_changed_host else {}))
    is_outdated = row["reader_version"] < READER_VERSION or bool(row["changes_source"])
    content = _content(row["content"]) if row["content"] else None
    was_reread = is_outdated and not row["missed_crawls"] and row["reading"] == "fresh"
    may_be_misread = was_reread and (row["changes_source"] or content is None or content.still_offers(row))
    is_proven = content or row["changes_source"]
    is_misread = may_be_misread and is_proven and row["sighting"] in {Sighting.ABSENT, Sighting.BLANK}
    return one._replace(
        place=row["leads_to"] or one.place,
        canonical=None if one.is_tile else row["original"],
        translations=None if one.is_tile else row["translations"],
        position=0 if one.is_tile else row["position"],
        sighting=Sighting.MISREAD if is_misread else row["sighting"],
        is_missed=row["missed_crawls"] > 0,
        is_outdated=is_outdated,
        may_be_misread=may_be_misread,
        has_moved=has_changed_host or row["answer"] == UrlStatus.REDIRECTED or row["kind"] == Kind.SAVED,
    )


_content = lru_cache(maxsize=2)(PageContent.unpack)


def on_new_host(row: Row, site: str) -> Row:
    """The keys of a row whose shop has moved to `site`."""
    keys = ("site", "page_key", "url_key", "feed_item")
    return {name: row[name] and row[name].replace(row["site"], site, 1) for name in keys}

"""Stores how each address answered: for the next crawl, for the offers at it, and as findings."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.crawl_state.frontier import Kind
from offerscrape.dataset.night.observe.interstitials import CAUSES
from offerscrape.dataset.night.survey.facts import ShopFacts
from offerscrape.dataset.rows import empty_temp_table, insert
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.model.web.addresses import site_of
from offerscrape.model.web.related_addresses import adds_parameters

_VISITS = "FROM answers AS a JOIN _visits AS v ON v.id = a.visit"
_REMEMBER_STATUS = f"""
    INSERT INTO _pages (key, url_status, http_status, final_url, checked_at)
    SELECT a.key, a.url_status, v.http_status, v.final_url, v.visited_at {_VISITS} WHERE a.url_status != 'unchecked'
    ON CONFLICT DO UPDATE SET url_status = excluded.url_status, http_status = excluded.http_status,
        final_url = excluded.final_url, checked_at = excluded.checked_at"""
# If the catalogue's entry has changed and the page has not, a cache may still be serving the old page. No signal is
# kept then, so that the page is read once more.
_REMEMBER_READING = f"""
    UPDATE _pages AS p SET
        (etag, last_modified, reader, good_until, links, offers_digest, original, translations) =
        (v.etag, v.last_modified, v.reader, v.good_until, v.links, v.offers_digest, v.original, v.translations),
        signal = iif(v.signal != p.signal AND v.offers_digest = p.offers_digest
            AND a.key NOT IN (SELECT key FROM catalogue_pages WHERE has_additions), NULL, v.signal),
        read_at = v.visited_at, written_url = iif(a.reading = 'fresh', v.written_url, p.written_url),
        reader_version = iif(a.url_status IN ('not_found', 'soft_404'), NULL, {READER_VERSION})
    {_VISITS} WHERE p.key = a.key AND a.kind != {Kind.CHECK:d} AND a.reading != 'unchanged'
        AND a.url_status NOT IN ('unchecked', 'blocked', 'error')"""
# Without `reader`, a page is fetched in full next time. A 304 confirms only the rows that the page's last reading gave.
# So this is for the pages that were not read whole, those whose offers are stored under another (copies, repeated
# tiles), and those whose catalogue variants could not be checked.
_FORCE_REFETCH = f"""
    UPDATE _pages SET reader = NULL WHERE reader IS NOT NULL AND key IN (
        SELECT a.key {_VISITS} WHERE a.kind = {Kind.SAVED:d} OR a.url_status = 'redirected' OR is_withheld
            OR instr(v.findings, '"page_cut_off"')
        UNION ALL SELECT page FROM candidates WHERE role = 'main'
            AND observation NOT IN (SELECT observation FROM resolved WHERE sighting = 'seen')
        UNION ALL SELECT a.key FROM answers AS a CROSS JOIN online_offers AS o ON o.page_key = a.key
        CROSS JOIN resolved AS r ON r.id = o.id
        WHERE a.reading = 'fresh' AND a.kind != {Kind.CHECK:d} AND r.sighting = 'unvisited' AND NOT o.missed_crawls
        UNION ALL SELECT a.key FROM answers AS a CROSS JOIN _observations AS o USING (visit)
        WHERE o.id NOT IN (SELECT observation FROM resolved WHERE sighting = 'seen') AND tile IN (
            SELECT tile FROM candidates AS c JOIN _observations AS kept ON kept.id = c.observation
        )
    )"""
# An offer that is still at an address which redirects was not found where that leads.
_IS_LEFT_BEHIND = "a.url_status = 'redirected' AND o.page_key = a.key AND o.doubted_as IS NULL"
_OFFERS_AT_ANSWER = (
    "o.url_key = a.url_key AND a.key IN (a.url_key, o.page_key)",
    # A variant at its page's address with more parameters is not fetched apart.
    """o.page_key = a.key AND o.role = 'main' AND adds_parameters(o.url_key, a.key)
    AND o.url_key NOT IN (SELECT key FROM answers)""",
)
_LATEST_VISITS = """
    SELECT id, url, iif(reading = 'fresh', final_url, url) AS page_url, findings FROM _visits
    WHERE id IN (SELECT max(id) FROM _visits WHERE sweep = :sweep AND findings IS NOT NULL GROUP BY key)"""
_DELETE_OLD_FINDINGS = f"""
    WITH latest AS ({_LATEST_VISITS})
    DELETE FROM findings WHERE page_url IN (SELECT url FROM latest UNION SELECT page_url FROM latest)"""
# Where the survey has kept the markup's price, the page's `price_corrected` no longer holds.
_ADD_PAGE_FINDINGS = f"""
    INSERT INTO findings (crawl_id, site, page_url, code, message, raw)
    SELECT :crawl, site_of(page_url), page_url, iif(is_kept, 'price_disputed', code), iif(is_kept, :kept, message), raw
    FROM (
        SELECT page_url, json_extract(value, '$.code') AS code, json_extract(value, '$.message') AS message,
            json_extract(value, '$.raw') AS raw,
            :trusts_markup AND json_extract(value, '$.code') = 'price_corrected'
            AND EXISTS (SELECT 1 FROM _observations WHERE visit = v.id AND markup_amount IS NOT NULL) AS is_kept
        FROM ({_LATEST_VISITS}) AS v, json_each(v.findings) ORDER BY v.id
    )"""
_ADD_RESOLVER_FINDINGS = """
    INSERT INTO findings (crawl_id, site, page_url, code, message, raw)
    SELECT DISTINCT :crawl, site_of(v.final_url), v.final_url, code, message, raw
    FROM answers AS a JOIN _visits AS v ON v.id = a.visit JOIN resolver_findings ON page_key = a.key"""


def remember_answers(db: Database, shop_crawl: ShopCrawl) -> None:
    for sql in (_REMEMBER_STATUS, _REMEMBER_READING, _FORCE_REFETCH):
        db.conn.execute(sql)
    db.conn.execute(
        """UPDATE _pages SET was_in_sitemap = 1
        WHERE NOT was_in_sitemap AND key IN (SELECT key FROM _frontier WHERE sweep = ? AND in_sitemap AND sells)""",
        [shop_crawl.id],
    )


def remember_pairings(db: Database) -> None:
    """Records in `_pairings` the rule that tied each page to its offer, so that a join can be explained later."""
    db.conn.execute(
        """INSERT INTO _pairings SELECT r.id, v.final_url, g.rule
        FROM resolved AS r JOIN offer_groups AS g USING (offer) JOIN candidates AS c USING (number)
        JOIN _observations AS o ON o.id = c.observation JOIN _visits AS v ON v.id = o.visit
        WHERE r.sighting != 'duplicate' AND g.rule IS NOT NULL
        ON CONFLICT DO UPDATE SET rule = excluded.rule WHERE rule != excluded.rule"""
    )


def correct_copies(db: Database, shop_crawl: ShopCrawl) -> None:
    """Rewrites `_frontier.copy_of` as the resolver found it, so that the next crawl skips copies and not originals.

    While fetching, whichever page showed an offer first was taken for the original.
    """
    empty_temp_table(db, "copy_pages", "key TEXT PRIMARY KEY, original TEXT")
    db.conn.execute(
        """INSERT INTO copy_pages SELECT c.page, min(o.page_key)
        FROM candidates AS c JOIN offer_groups USING (number) JOIN resolved AS r USING (offer)
        JOIN online_offers AS o ON o.id = r.id WHERE c.observation IS NOT NULL AND c.role = 'main'
        GROUP BY c.page HAVING NOT max(o.page_key = c.page)"""
    )
    for sql in (
        "UPDATE _frontier AS f SET copy_of = original FROM copy_pages AS c WHERE sweep = ? AND c.key = f.copy_of",
        """UPDATE _frontier AS f SET copy_of = original, adds = 0, fruitful = 0
        FROM copy_pages AS c WHERE sweep = ? AND c.key = f.key""",
        "UPDATE _frontier SET copy_of = NULL, adds = 1 WHERE sweep = ? AND copy_of = key",
    ):
        db.conn.execute(sql, [shop_crawl.id])


def set_url_status(db: Database, shop_crawl: ShopCrawl) -> None:
    """Copies each address's status to the offers at it. A variant's address counts only for the offers read there."""
    db.conn.create_function("adds_parameters", 2, adds_parameters, deterministic=True)
    for is_at_answer in _OFFERS_AT_ANSWER:
        db.conn.execute(
            f"""UPDATE online_offers AS o SET url_status = iif({_IS_LEFT_BEHIND}, 'soft_404', a.url_status),
                (url_http_status, url_final, url_checked_at) = (v.http_status, v.final_url, v.visited_at)
            {_VISITS} WHERE {is_at_answer} AND a.url_status != 'unchecked'"""
        )
    db.conn.execute(
        f"""UPDATE online_offers AS o SET url_status = 'redirected' FROM resolved AS r, answers AS a
        JOIN _visits AS v ON v.id = a.visit WHERE r.id = o.id AND a.key = o.page_key AND o.url_key = a.url_key
            AND (r.is_redirected OR NOT r.is_stored AND v.is_redirect_target) AND a.kind != {Kind.SAVED:d}"""
    )
    sql = f"""SELECT count(DISTINCT a.key) FROM answers AS a JOIN online_offers AS o USING (url_key)
        WHERE {_IS_LEFT_BEHIND}"""
    shop_crawl.counts.dead += db.conn.execute(sql).fetchone()[0]


def store_findings(db: Database, shop_crawl: ShopCrawl, facts: ShopFacts) -> None:
    """Only a page's latest findings are kept, so that a year of crawls does not pile them up."""
    db.conn.create_function("site_of", 1, site_of, deterministic=True)
    names = {"sweep": shop_crawl.id, "crawl": shop_crawl.crawl_id, "trusts_markup": facts.trusts_markup}
    names["kept"] = "the markup's price was kept, as the shop's other pages bear their markup out"
    db.conn.execute(_DELETE_OLD_FINDINGS, names)
    db.conn.execute(_ADD_PAGE_FINDINGS, names)
    shop_crawl.counts.findings += db.conn.execute(_ADD_RESOLVER_FINDINGS, names).rowcount
    for url, look, heading in db.conn.execute(f"SELECT v.url, interstitial, heading {_VISITS} WHERE is_withheld"):
        finding = {"code": "page_withheld", "message": CAUSES[look], "raw": heading}
        insert(db, "findings", {"crawl_id": shop_crawl.crawl_id, "site": site_of(url), "page_url": url} | finding)
        shop_crawl.counts.findings += 1

"""Finds the offers that two files know by different ids, by the rules that pair a crawl's offers with their rows."""

from sqlite_utils import Database

from offerscrape.dataset.night.resolve.resolver import group_candidates
from offerscrape.dataset.night.survey import candidates
from offerscrape.dataset.night.survey.answers import Sighting
from offerscrape.dataset.night.survey.facts import ShopFacts
from offerscrape.dataset.rows import select

# Where each file has rows of a site that the other lacks.
_SITES = """
    SELECT site FROM (
        SELECT DISTINCT site FROM source.online_offers
        WHERE id IN (SELECT theirs FROM pairs WHERE theirs NOT IN (SELECT id FROM main.online_offers))
    ) AS s WHERE EXISTS (
        SELECT 1 FROM main.online_offers WHERE site = s.site
            AND id NOT IN (SELECT id FROM source.online_offers) AND id NOT IN (SELECT id FROM pairs)
    ) ORDER BY site"""
_PAIRS = """
    SELECT max(c.id) FILTER (WHERE observation IS NOT NULL) AS theirs,
        max(c.id) FILTER (WHERE observation IS NULL) AS ours
    FROM offer_groups JOIN candidates AS c USING (number) GROUP BY offer
    HAVING count(*) = 2 AND theirs NOT IN (SELECT id FROM main.online_offers)
        AND ours NOT IN (SELECT id FROM source.online_offers) AND ours NOT IN (SELECT id FROM pairs)"""


def same_offers(db: Database) -> list[tuple[str, str]]:
    """Pairs of (the source's id, ours). The resolver gets the source's rows as if a crawl had observed them."""
    found = []
    for (site,) in db.conn.execute(_SITES).fetchall():
        candidates.start(db)
        for schema, side in (("source", {"observation": 0}), ("main", {"sighting": Sighting.UNVISITED})):
            sql = f"SELECT * FROM {schema}.online_offers WHERE site = ? ORDER BY page_key, id"
            candidates.add(db, (candidates.candidate_of(row)._replace(**side) for row in select(db, sql, [site])))
        facts = ShopFacts(db, site)
        facts.find_shared_codes()
        group_candidates(db, facts)
        found += db.conn.execute(_PAIRS).fetchall()
    return found

ALTER TABLE crawl_shops ADD COLUMN held TEXT;
ALTER TABLE crawl_shops ADD COLUMN accepted_at TEXT;
ALTER TABLE crawl_shops ADD COLUMN undone_at TEXT;

CREATE TABLE retirements (
    site TEXT PRIMARY KEY,
    retired_at TEXT NOT NULL
) STRICT;

-- A return is not written anywhere, so it is undone and merged with the crawl that brought it.
CREATE VIEW retired_shops AS
SELECT site, retired_at FROM retirements
WHERE NOT EXISTS (SELECT 1 FROM online_offers WHERE site = retirements.site AND last_seen_at > retired_at)
    AND NOT EXISTS (SELECT 1 FROM promotions WHERE site = retirements.site AND last_seen_at > retired_at);

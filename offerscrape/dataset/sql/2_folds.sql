CREATE TABLE folded_offers (
    id TEXT PRIMARY KEY,
    offer_id TEXT NOT NULL REFERENCES online_offers (id),
    site TEXT NOT NULL,
    page_url TEXT NOT NULL,
    first_seen_at TEXT NOT NULL,
    last_seen_at TEXT NOT NULL,
    folded_at TEXT NOT NULL,
    history TEXT NOT NULL
) STRICT;
CREATE INDEX folded_offers_by_offer ON folded_offers (offer_id);
CREATE INDEX folded_offers_by_site ON folded_offers (site, folded_at);

-- A crawl's visits and observations wait here for its verdict. Nothing public is written until then.

CREATE TABLE _visits (
    id INTEGER PRIMARY KEY,
    sweep INTEGER NOT NULL REFERENCES _sweeps (id) ON DELETE CASCADE,
    key TEXT NOT NULL,
    url TEXT NOT NULL,
    url_key TEXT NOT NULL,  -- the key without the parameters that pick a variant
    kind INTEGER NOT NULL,
    visited_at TEXT NOT NULL,
    url_status TEXT NOT NULL,
    http_status INTEGER,
    final_url TEXT NOT NULL,
    written_url TEXT,
    reading TEXT NOT NULL,  -- a `visits.Reading`
    leads_to TEXT,  -- the key of the page that a redirect led to, which has a row of its own
    is_redirect_target INTEGER NOT NULL DEFAULT 0,  -- whether only a redirect led here
    sells INTEGER NOT NULL DEFAULT 0,
    has_tiles INTEGER NOT NULL DEFAULT 0,
    original TEXT,  -- this and the next eight are as in `_pages`
    translations TEXT,
    etag TEXT,
    last_modified TEXT,
    reader TEXT,
    good_until TEXT,
    links BLOB,
    offers_digest TEXT,
    signal INTEGER,
    findings TEXT,  -- JSON; null leaves the stored ones
    records TEXT,  -- orders, policies and promotions, as JSON
    content BLOB,  -- a packed `PageContent`, to tell a correction from a change
    interstitial TEXT,  -- an `interstitials.Interstitial`
    heading TEXT,
    refreshes_to TEXT,
    feed_modified TEXT
) STRICT;
CREATE INDEX _visits_by_key ON _visits (sweep, key);
CREATE INDEX _visits_by_original ON _visits (sweep, original) WHERE original IS NOT NULL;

CREATE TABLE _observations (
    id INTEGER PRIMARY KEY,
    visit INTEGER NOT NULL REFERENCES _visits (id) ON DELETE CASCADE,
    position INTEGER NOT NULL,  -- among the page's offers of its role
    role TEXT NOT NULL,
    url_key TEXT NOT NULL,
    name TEXT,
    price_currency TEXT,
    price_evidence TEXT,
    markup_amount TEXT,  -- where the markup was overruled only because the page does not show its amount
    markup_method TEXT,
    is_from_catalogue INTEGER NOT NULL DEFAULT 0,
    tile INTEGER,  -- the same on every listing that shows the tile
    record BLOB  -- compressed JSON; null for a tile that a plainer listing shows too
) STRICT;
CREATE INDEX _observations_by_visit ON _observations (visit);

-- Hashes of the offers seen so far, by which discovery knows whether a page adds one.
CREATE TABLE _fingerprints (
    sweep INTEGER NOT NULL REFERENCES _sweeps (id) ON DELETE CASCADE,
    fingerprint INTEGER NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (sweep, fingerprint)
) STRICT, WITHOUT ROWID;

-- What surveys have found to be true of a shop. A night that reads few pages goes by these.
CREATE TABLE _shop_facts (
    site TEXT NOT NULL,
    fact TEXT NOT NULL,
    PRIMARY KEY (site, fact)
) STRICT, WITHOUT ROWID;

-- The rule by which a page's offer was last given to a row.
CREATE TABLE _pairings (
    offer_id TEXT NOT NULL,
    page_url TEXT NOT NULL,
    rule TEXT NOT NULL,
    PRIMARY KEY (offer_id, page_url)
) STRICT, WITHOUT ROWID;

-- The key of the page whose offers this one repeats.
ALTER TABLE _frontier ADD COLUMN copy_of TEXT;
ALTER TABLE _addresses ADD COLUMN copy_of TEXT;
-- Whether the shape's pages, as far as earlier crawls read them, neither sold nor linked to a product.
ALTER TABLE _shapes ADD COLUMN was_barren INTEGER NOT NULL DEFAULT 0;
ALTER TABLE _learnt_shapes ADD COLUMN barren INTEGER NOT NULL DEFAULT 0;
-- How many of a product's variants name this address as a sibling's.
ALTER TABLE _frontier ADD COLUMN mentions INTEGER NOT NULL DEFAULT 0;
ALTER TABLE _frontier ADD COLUMN variant_of TEXT;  -- the key of the first page that did
CREATE INDEX _frontier_showing ON _frontier (sweep, shape) WHERE shows;

-- Addresses at which a variant was looked for in vain.
CREATE TABLE _missed_variants (
    shop TEXT NOT NULL,
    key TEXT NOT NULL,
    mentions INTEGER NOT NULL,
    PRIMARY KEY (shop, key)
) STRICT, WITHOUT ROWID;

-- `original` is now empty where a page calls itself canonical.
-- `translations` are the keys that its hreflang links name, a line each.
ALTER TABLE _pages ADD COLUMN translations TEXT;
DROP INDEX _pages_copies;

-- Format 2 kept a held crawl as a journal, and its prices apart. The prices become the journal's last steps:
-- entries are replayed from the highest id down.
INSERT INTO _journal_entries (id, journal, table_name, key, image)
SELECT -2 * u.id, j.id, 'offer_history', NULL, json_object(
    'offer_id', offer_id, 'crawl_id', j.crawl_id, 'observed_at', observed_at, 'correction', correction,
    'price_amount', price_amount, 'price_currency', price_currency, 'regular_price', regular_price,
    'stock_level', stock_level, 'status', status
) FROM _unjudged AS u JOIN _journals AS j ON j.shop = u.shop AND j.state = 'held'
UNION ALL
SELECT -2 * u.id - 1, j.id, 'online_offers', json_array(offer_id), json_object(
    'price_amount', price_amount, 'price_currency', price_currency, 'regular_price', regular_price,
    'stock_level', stock_level, 'status', status,
    'price_high', price_high, 'price_evidence', price_evidence, 'availability', availability
) FROM _unjudged AS u JOIN _journals AS j ON j.shop = u.shop AND j.state = 'held';

-- An unfinished crawl of an older format has no observations to resume with.
DELETE FROM _sweeps;
DROP TABLE _unjudged;
DROP TABLE _sightings;
DROP TABLE _tiles;
DROP TABLE _overlooked_tiles;
DROP TABLE _listings;
DROP TABLE _stand_ins;
DROP TABLE _page_ties;

-- Signals say whether a page needs reading. `signal` is a hash of the page's entry in the shop's catalogue.
ALTER TABLE _frontier ADD COLUMN signal INTEGER;
ALTER TABLE _frontier ADD COLUMN must_read INTEGER NOT NULL DEFAULT 0;  -- whatever its signals say
ALTER TABLE _pages ADD COLUMN signal INTEGER;  -- when the page was last read

CREATE TABLE _catalogue (
    sweep INTEGER NOT NULL REFERENCES _sweeps (id) ON DELETE CASCADE,
    product TEXT NOT NULL,
    variant_id TEXT NOT NULL,
    page_key TEXT,  -- null for a variant
    item TEXT NOT NULL,  -- a `CatalogueItem`, as JSON
    PRIMARY KEY (sweep, product, variant_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX _catalogue_by_page ON _catalogue (sweep, page_key) WHERE page_key IS NOT NULL;

-- Weak signals: what a page's tile or its sitemap entry said last. `source` is the listing's shape, or `sitemap`.
CREATE TABLE _hints (
    key TEXT NOT NULL,
    source TEXT NOT NULL,
    shop TEXT NOT NULL,
    value TEXT NOT NULL,
    listing TEXT,
    is_due INTEGER NOT NULL,  -- whether it has moved since the page was read
    PRIMARY KEY (key, source)
) STRICT, WITHOUT ROWID;
CREATE INDEX _hints_of_shop ON _hints (shop);

CREATE TABLE _observed_hints (
    sweep INTEGER NOT NULL REFERENCES _sweeps (id) ON DELETE CASCADE,
    key TEXT NOT NULL,
    source TEXT NOT NULL,
    value TEXT NOT NULL,
    listing TEXT,
    is_due INTEGER NOT NULL,
    PRIMARY KEY (sweep, key, source)
) STRICT, WITHOUT ROWID;

-- Of a digest that is partly delivered: how many messages went out, and as JSON the changes that they named.
ALTER TABLE _notified ADD COLUMN parts_sent INTEGER NOT NULL DEFAULT 0;
ALTER TABLE _notified ADD COLUMN changes_sent TEXT NOT NULL DEFAULT '[]';

-- The inputs of the last merge, and how many rows the dataset had after it.
CREATE TABLE _merged_files (
    checksum TEXT PRIMARY KEY,
    row_counts TEXT NOT NULL
) STRICT, WITHOUT ROWID;

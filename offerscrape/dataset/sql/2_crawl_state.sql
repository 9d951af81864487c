-- Of the reader that last read the page; null where there was no page to read.
ALTER TABLE _pages ADD COLUMN reader_version INTEGER;
UPDATE _pages SET reader_version = 1 WHERE read_at IS NOT NULL AND url_status NOT IN ('not_found', 'soft_404');

-- Those of `_tiles` that an older reader may have overlooked, so that they are not new.
CREATE TABLE _overlooked_tiles (
    sweep INTEGER NOT NULL REFERENCES _sweeps (id) ON DELETE CASCADE,
    offer_id TEXT NOT NULL,
    PRIMARY KEY (sweep, offer_id)
) STRICT, WITHOUT ROWID;

-- The address as the shop wrote it, where that is not the canonical spelling.
ALTER TABLE _pages ADD COLUMN written_url TEXT;
-- The key of the page that this one calls canonical, where that is another.
ALTER TABLE _pages ADD COLUMN original TEXT;
CREATE INDEX _pages_copies ON _pages (original) WHERE original IS NOT NULL;

-- `done` is now a `frontier.Progress`, and `via` the key of the listing that the address is a view of.
ALTER TABLE _frontier ADD COLUMN shape TEXT;
ALTER TABLE _frontier ADD COLUMN parent INTEGER;  -- the first listing that led here
ALTER TABLE _frontier ADD COLUMN rank INTEGER NOT NULL DEFAULT 1;
ALTER TABLE _frontier ADD COLUMN turn TEXT NOT NULL DEFAULT '';  -- the order in which a shape is sampled
ALTER TABLE _frontier ADD COLUMN modified TEXT;  -- a sitemap's lastmod
ALTER TABLE _frontier ADD COLUMN adds INTEGER NOT NULL DEFAULT 0;  -- an offer that no other page had
ALTER TABLE _frontier ADD COLUMN shows INTEGER NOT NULL DEFAULT 0;
ALTER TABLE _frontier ADD COLUMN fruitful INTEGER NOT NULL DEFAULT 0;
DROP INDEX _frontier_selling;
CREATE INDEX _frontier_held ON _frontier (sweep, shape, rank, turn) WHERE done = 2;
CREATE INDEX _frontier_children ON _frontier (parent) WHERE parent IS NOT NULL;
CREATE INDEX _frontier_unlisted ON _frontier (sweep) WHERE adds AND NOT in_sitemap;

-- What each shape of address has yielded in a sweep. The counts are of pages.
CREATE TABLE _shapes (
    sweep INTEGER NOT NULL REFERENCES _sweeps (id) ON DELETE CASCADE,
    shape TEXT NOT NULL,
    kind INTEGER NOT NULL,  -- the most pressing of its addresses
    open INTEGER NOT NULL DEFAULT 0,  -- whether anything has changed since it was last drawn from in vain
    drawn INTEGER NOT NULL DEFAULT 0,
    excused INTEGER NOT NULL DEFAULT 0,  -- drawn, but no evidence against it
    sells INTEGER NOT NULL DEFAULT 0,
    adds INTEGER NOT NULL DEFAULT 0,
    shows INTEGER NOT NULL DEFAULT 0,
    fruitful INTEGER NOT NULL DEFAULT 0,
    was_fruitful INTEGER NOT NULL DEFAULT 0,  -- in the last sweep
    rewrite TEXT,  -- from a copy's address to its original's
    holds INTEGER NOT NULL DEFAULT 0,
    misses INTEGER NOT NULL DEFAULT 0,  -- originals that were not there
    is_broken INTEGER NOT NULL DEFAULT 0,  -- whether the rewrite has failed
    PRIMARY KEY (sweep, shape)
) STRICT, WITHOUT ROWID;
CREATE INDEX _shapes_open ON _shapes (sweep, kind) WHERE open;

-- The first page of each listing to link to an address.
CREATE TABLE _shown (
    sweep INTEGER NOT NULL REFERENCES _sweeps (id) ON DELETE CASCADE,
    key TEXT NOT NULL,
    listing TEXT NOT NULL,
    page INTEGER NOT NULL,
    PRIMARY KEY (sweep, key, listing)
) STRICT, WITHOUT ROWID;
CREATE INDEX _shown_on ON _shown (page);

-- What a shop's next sweep starts from: its shapes, and its addresses that added no offer.
CREATE TABLE _learnt_shapes (
    shop TEXT NOT NULL,
    shape TEXT NOT NULL,
    fruitful INTEGER NOT NULL,
    rewrite TEXT,
    PRIMARY KEY (shop, shape)
) STRICT, WITHOUT ROWID;

CREATE TABLE _addresses (
    key TEXT PRIMARY KEY,
    shop TEXT NOT NULL,
    fetched_at TEXT,
    modified TEXT,
    fruitful INTEGER NOT NULL DEFAULT 0,
    idle_for TEXT  -- the reader that found nothing to add on it, where a sitemap listed it
) STRICT, WITHOUT ROWID;
CREATE INDEX _addresses_of_shop ON _addresses (shop);

-- Of the prices and stock that the page's last reading gave, to tell whether its validators follow them.
ALTER TABLE _pages ADD COLUMN offers_digest TEXT;
-- Whether a sitemap has listed the page while it sold something.
ALTER TABLE _pages ADD COLUMN was_in_sitemap INTEGER NOT NULL DEFAULT 0;

-- The shops whose 304s are not trusted, each with the page that gave it away.
CREATE TABLE _distrusted (
    shop TEXT PRIMARY KEY,
    since TEXT NOT NULL,
    url TEXT NOT NULL
) STRICT, WITHOUT ROWID;

-- Pages that answered in the place of stored offers, and did not show that these are gone.
CREATE TABLE _stand_ins (
    sweep INTEGER NOT NULL REFERENCES _sweeps (id) ON DELETE CASCADE,
    key TEXT NOT NULL,
    url TEXT NOT NULL,
    look TEXT NOT NULL,  -- a `stand_ins.Look`
    heading TEXT NOT NULL,
    leads_to TEXT NOT NULL,
    last_seen_at TEXT NOT NULL,  -- of its offers
    was_dead INTEGER NOT NULL,  -- whether it was counted so
    PRIMARY KEY (sweep, key)
) STRICT, WITHOUT ROWID;

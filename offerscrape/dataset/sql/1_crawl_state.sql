-- What a crawl needs in order to resume and to re-crawl cheaply. Snapshots leave these tables out.

-- One unfinished pass over a shop, which may span several runs.
CREATE TABLE _sweeps (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    shop TEXT NOT NULL,
    plan TEXT NOT NULL,
    started_at TEXT NOT NULL,
    progress TEXT NOT NULL
) STRICT;

CREATE TABLE _frontier (
    id INTEGER PRIMARY KEY,
    sweep INTEGER NOT NULL REFERENCES _sweeps (id) ON DELETE CASCADE,
    key TEXT NOT NULL,
    url TEXT NOT NULL,
    kind INTEGER NOT NULL,
    depth INTEGER NOT NULL,
    via TEXT NOT NULL,
    in_sitemap INTEGER NOT NULL,
    done INTEGER NOT NULL DEFAULT 0,
    sells INTEGER NOT NULL DEFAULT 0,
    other_url TEXT,  -- another spelling of the address, tried once if the first fails
    failures INTEGER NOT NULL DEFAULT 0,
    UNIQUE (sweep, key)
) STRICT;
CREATE INDEX _frontier_waiting ON _frontier (sweep, kind, id) WHERE NOT done;
CREATE INDEX _frontier_selling ON _frontier (sweep) WHERE in_sitemap AND sells;

-- The offers that a sweep has seen, or has looked for in vain.
CREATE TABLE _sightings (
    sweep INTEGER NOT NULL REFERENCES _sweeps (id) ON DELETE CASCADE,
    offer_id TEXT NOT NULL,
    sighting TEXT NOT NULL,
    name TEXT,
    PRIMARY KEY (sweep, offer_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX _sightings_lost ON _sightings (sweep, name) WHERE sighting != 'seen';

-- Listed offers wait here until the sweep's end, when their own pages have had their say.
CREATE TABLE _tiles (
    sweep INTEGER NOT NULL REFERENCES _sweeps (id) ON DELETE CASCADE,
    offer_id TEXT NOT NULL,
    page_url TEXT NOT NULL,
    observed_at TEXT NOT NULL,
    record TEXT NOT NULL,
    raw TEXT NOT NULL,
    UNIQUE (sweep, offer_id)
) STRICT;

-- Every page that shows a tile; `_tiles` keeps only one of them.
CREATE TABLE _listings (
    sweep INTEGER NOT NULL REFERENCES _sweeps (id) ON DELETE CASCADE,
    offer_id TEXT NOT NULL,
    page_key TEXT NOT NULL,
    PRIMARY KEY (sweep, offer_id, page_key)
) STRICT, WITHOUT ROWID;

-- The last answer from each address.
CREATE TABLE _pages (
    key TEXT PRIMARY KEY,
    url_status TEXT NOT NULL,
    http_status INTEGER,
    final_url TEXT,
    checked_at TEXT NOT NULL,
    etag TEXT,
    last_modified TEXT,
    reader TEXT,
    read_at TEXT,
    good_until TEXT,
    links BLOB
) STRICT;

-- The shard of each site that `fleet collect` merged last.
CREATE TABLE _collected (
    site TEXT PRIMARY KEY,
    shard TEXT NOT NULL
) STRICT, WITHOUT ROWID;

-- The prices and stock levels that a shop's crawl has read, until its verdict. The last row of an offer is its state.
CREATE TABLE _unjudged (
    id INTEGER PRIMARY KEY,
    shop TEXT NOT NULL,
    offer_id TEXT NOT NULL,
    observed_at TEXT NOT NULL,
    correction TEXT,
    price_amount TEXT,
    price_currency TEXT,
    regular_price TEXT,
    stock_level TEXT NOT NULL,
    status TEXT NOT NULL,
    price_high TEXT,
    price_evidence TEXT,
    availability TEXT
) STRICT;
CREATE INDEX _unjudged_by_offer ON _unjudged (offer_id);
CREATE INDEX _unjudged_by_shop ON _unjudged (shop);

-- What the runs from `first_crawl_id` to `crawl_id` wrote for a shop, from one verdict to the next.
CREATE TABLE _journals (
    id INTEGER PRIMARY KEY,
    shop TEXT NOT NULL,
    state TEXT NOT NULL,
    opened_at TEXT NOT NULL,
    first_crawl_id TEXT NOT NULL,
    crawl_id TEXT NOT NULL,
    outcome TEXT,  -- this and the reason: what the crawl log is to say if a held crawl is accepted
    reason TEXT,
    UNIQUE (shop, state)
) STRICT;

-- How to reverse one write: a key alone deletes a row, an image alone inserts one, and both update it. They are JSON.
CREATE TABLE _journal_entries (
    id INTEGER PRIMARY KEY,
    journal INTEGER NOT NULL,
    table_name TEXT NOT NULL,
    key TEXT,
    image TEXT
) STRICT;
CREATE INDEX _journal_entries_by_journal ON _journal_entries (journal);

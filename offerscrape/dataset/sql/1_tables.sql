CREATE TABLE crawls (
    id TEXT PRIMARY KEY,
    kind TEXT NOT NULL,
    started_at TEXT NOT NULL,
    finished_at TEXT,
    outcome TEXT NOT NULL,
    reason TEXT,
    pages INTEGER NOT NULL DEFAULT 0,
    offers INTEGER NOT NULL DEFAULT 0,
    findings INTEGER NOT NULL DEFAULT 0,
    version TEXT NOT NULL
) STRICT;

CREATE TABLE crawl_shops (
    crawl_id TEXT NOT NULL REFERENCES crawls (id),
    shop TEXT NOT NULL,
    site TEXT NOT NULL,
    name TEXT NOT NULL,
    scope TEXT NOT NULL,
    started_at TEXT NOT NULL,
    finished_at TEXT,
    outcome TEXT NOT NULL,
    reason TEXT,
    complete INTEGER NOT NULL DEFAULT 0,
    followed_links INTEGER NOT NULL DEFAULT 0,
    pages INTEGER NOT NULL DEFAULT 0,
    requests INTEGER NOT NULL DEFAULT 0,
    unchanged INTEGER NOT NULL DEFAULT 0,
    dead INTEGER NOT NULL DEFAULT 0,
    blocked INTEGER NOT NULL DEFAULT 0,
    errors INTEGER NOT NULL DEFAULT 0,
    exceptions INTEGER NOT NULL DEFAULT 0,
    offers INTEGER NOT NULL DEFAULT 0,
    marked_up_offers INTEGER NOT NULL DEFAULT 0,
    orders INTEGER NOT NULL DEFAULT 0,
    findings INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (crawl_id, shop)
) STRICT;
CREATE INDEX crawl_shops_by_shop ON crawl_shops (shop, crawl_id);
CREATE INDEX crawl_shops_by_site ON crawl_shops (site, crawl_id);

CREATE TABLE online_stores (
    id TEXT PRIMARY KEY,
    site TEXT NOT NULL,
    currency TEXT,
    name TEXT NOT NULL
) STRICT;
CREATE INDEX online_stores_by_site ON online_stores (site);

CREATE TABLE products (
    id TEXT PRIMARY KEY,
    name TEXT,
    brand TEXT,
    mpn TEXT,
    gtin TEXT
) STRICT;

CREATE TABLE online_offers (
    id TEXT PRIMARY KEY,
    product_id TEXT NOT NULL REFERENCES products (id),
    online_store_id TEXT NOT NULL REFERENCES online_stores (id),
    metadata TEXT NOT NULL,
    organization_id TEXT,
    sku TEXT NOT NULL CHECK (length(sku) <= 100),
    url TEXT NOT NULL CHECK (length(url) <= 1000),
    price_amount TEXT,
    price_currency TEXT,
    status TEXT NOT NULL,
    is_verified INTEGER NOT NULL,
    source TEXT NOT NULL,
    fulfillment_type TEXT NOT NULL,
    stock_level TEXT NOT NULL,
    delivery_countries TEXT NOT NULL,
    shipping_cost TEXT,
    lead_time_days INTEGER CHECK (lead_time_days >= 0),
    min_order_quantity INTEGER NOT NULL CHECK (min_order_quantity >= 1),
    name TEXT,
    brand TEXT,
    mpn TEXT,
    gtin TEXT,
    image TEXT,
    category TEXT,
    condition TEXT,
    seller TEXT,
    parent_sku TEXT NOT NULL,
    variant TEXT NOT NULL,
    regular_price TEXT,
    price_high TEXT,
    free_shipping INTEGER,
    role TEXT NOT NULL,
    method TEXT NOT NULL,
    language TEXT,
    availability TEXT,
    url_status TEXT NOT NULL,
    url_http_status INTEGER,
    url_final TEXT,
    url_checked_at TEXT,
    first_seen_at TEXT NOT NULL,
    last_seen_at TEXT NOT NULL,
    missed_crawls INTEGER NOT NULL DEFAULT 0,
    site TEXT NOT NULL,
    page_url TEXT NOT NULL,
    page_key TEXT NOT NULL,
    url_key TEXT NOT NULL,
    feed_item TEXT,
    feed_modified TEXT,
    details_digest TEXT,
    raw TEXT NOT NULL,
    UNIQUE (product_id, online_store_id, sku)
) STRICT;
CREATE INDEX online_offers_by_sku ON online_offers (site, sku);
CREATE INDEX online_offers_by_page ON online_offers (page_key);
CREATE INDEX online_offers_by_url ON online_offers (url_key);
CREATE INDEX online_offers_by_gtin ON online_offers (gtin) WHERE gtin IS NOT NULL;
CREATE INDEX online_offers_broken ON online_offers (url_checked_at)
    WHERE url_status IN ('not_found', 'soft_404', 'error');

CREATE TABLE offer_options (
    offer_id TEXT NOT NULL REFERENCES online_offers (id),
    position INTEGER NOT NULL,
    price_amount TEXT,
    seller TEXT,
    condition TEXT,
    stock_level TEXT NOT NULL,
    min_quantity INTEGER NOT NULL,
    max_quantity INTEGER,
    member_tier TEXT,
    chosen INTEGER NOT NULL,
    PRIMARY KEY (offer_id, position)
) STRICT;

CREATE TABLE offer_history (
    id INTEGER PRIMARY KEY,
    offer_id TEXT NOT NULL REFERENCES online_offers (id),
    crawl_id TEXT NOT NULL REFERENCES crawls (id),
    observed_at TEXT NOT NULL,
    price_amount TEXT,
    price_currency TEXT,
    regular_price TEXT,
    stock_level TEXT NOT NULL,
    status TEXT NOT NULL
) STRICT;
CREATE INDEX offer_history_by_offer ON offer_history (offer_id, observed_at);
CREATE INDEX offer_history_by_time ON offer_history (observed_at);
CREATE INDEX offer_history_by_crawl ON offer_history (crawl_id);

CREATE TABLE findings (
    id INTEGER PRIMARY KEY,
    crawl_id TEXT NOT NULL REFERENCES crawls (id),
    site TEXT NOT NULL,
    page_url TEXT NOT NULL,
    code TEXT NOT NULL,
    message TEXT NOT NULL,
    raw TEXT NOT NULL
) STRICT;
CREATE INDEX findings_by_page ON findings (page_url);
CREATE INDEX findings_by_site ON findings (site, code);

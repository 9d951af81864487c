ALTER TABLE online_offers ADD COLUMN doubted_as TEXT;
ALTER TABLE online_offers ADD COLUMN doubted_price TEXT;
ALTER TABLE online_offers ADD COLUMN doubted_currency TEXT;
ALTER TABLE online_offers ADD COLUMN doubted_crawls INTEGER NOT NULL DEFAULT 0;
ALTER TABLE online_offers ADD COLUMN doubted_at TEXT;
CREATE INDEX online_offers_doubted ON online_offers (site) WHERE doubted_as IS NOT NULL;

ALTER TABLE crawl_shops ADD COLUMN doubted_prices INTEGER NOT NULL DEFAULT 0;

ALTER TABLE online_offers ADD COLUMN price_evidence TEXT;
ALTER TABLE online_offers ADD COLUMN reader_version INTEGER NOT NULL DEFAULT 1;
CREATE INDEX online_offers_by_parent ON online_offers (site, parent_sku) WHERE parent_sku != '';

ALTER TABLE offer_history ADD COLUMN correction TEXT;

ALTER TABLE crawl_shops ADD COLUMN prices INTEGER NOT NULL DEFAULT 0;
ALTER TABLE crawl_shops ADD COLUMN confirmed_prices INTEGER NOT NULL DEFAULT 0;
ALTER TABLE crawl_shops ADD COLUMN disputed_prices INTEGER NOT NULL DEFAULT 0;
ALTER TABLE crawl_shops ADD COLUMN reader_version INTEGER NOT NULL DEFAULT 1;
ALTER TABLE crawl_shops ADD COLUMN moved_from TEXT;
CREATE INDEX crawl_shops_moves ON crawl_shops (moved_from) WHERE moved_from IS NOT NULL;

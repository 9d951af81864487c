ALTER TABLE crawl_shops ADD COLUMN spared INTEGER NOT NULL DEFAULT 0;
ALTER TABLE crawl_shops ADD COLUMN spared_why TEXT;
ALTER TABLE crawl_shops ADD COLUMN oldest_price_at TEXT;

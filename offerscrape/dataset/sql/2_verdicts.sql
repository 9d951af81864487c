ALTER TABLE crawl_shops ADD COLUMN held TEXT;
ALTER TABLE crawl_shops ADD COLUMN accepted_at TEXT;
ALTER TABLE crawl_shops ADD COLUMN undone_at TEXT;

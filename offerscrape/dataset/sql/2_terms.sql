ALTER TABLE offer_terms ADD COLUMN weight_kg TEXT;
ALTER TABLE offer_terms ADD COLUMN width_cm TEXT;
ALTER TABLE offer_terms ADD COLUMN height_cm TEXT;
ALTER TABLE offer_terms ADD COLUMN depth_cm TEXT;

ALTER TABLE offer_shipping ADD COLUMN min_items INTEGER;
ALTER TABLE offer_shipping ADD COLUMN max_items INTEGER;
ALTER TABLE offer_shipping ADD COLUMN valid_from TEXT;
ALTER TABLE offer_shipping ADD COLUMN valid_through TEXT;
ALTER TABLE offer_shipping ADD COLUMN out_of_season INTEGER NOT NULL DEFAULT 0;
ALTER TABLE offer_shipping ADD COLUMN collected_at TEXT;
ALTER TABLE offer_shipping ADD COLUMN unjudged TEXT;
ALTER TABLE offer_shipping ADD COLUMN transit_business_days TEXT NOT NULL DEFAULT '[]';

ALTER TABLE crawl_shops ADD COLUMN spared INTEGER NOT NULL DEFAULT 0;
ALTER TABLE crawl_shops ADD COLUMN spared_why TEXT;
ALTER TABLE crawl_shops ADD COLUMN oldest_price_at TEXT;

-- Runs and history rows are ordered by `sort_key`. It is their time, unless the clock said that they came before the
-- one that they followed. A generated column takes no room, and is neither copied nor merged.
ALTER TABLE crawls ADD COLUMN sort_override TEXT;
ALTER TABLE offer_history ADD COLUMN sort_override TEXT;
ALTER TABLE offer_history ADD COLUMN sort_key TEXT AS (ifnull(sort_override, observed_at));
DROP INDEX offer_history_by_offer;
CREATE INDEX offer_history_by_offer ON offer_history (offer_id, sort_key);
ALTER TABLE retirements ADD COLUMN last_crawl_id TEXT;

ALTER TABLE online_offers ADD COLUMN pack_amount TEXT;
ALTER TABLE online_offers ADD COLUMN unit TEXT;

-- Two prices are compared only where `compared_as` is equal. The pack size counts only within one offer's history:
-- of two shops that sell one product, often only one states it.
ALTER TABLE offer_history ADD COLUMN condition TEXT;
ALTER TABLE offer_history ADD COLUMN pack_amount TEXT;
ALTER TABLE offer_history ADD COLUMN unit TEXT;
ALTER TABLE offer_history ADD COLUMN compared_as TEXT
    AS (ifnull(condition, 'new') || ifnull(' ' || pack_amount || ' ' || unit, ''));
ALTER TABLE online_offers ADD COLUMN compared_as TEXT AS (ifnull(condition, 'new'));
-- Earlier formats kept only the present condition.
UPDATE offer_history SET condition = (SELECT condition FROM online_offers WHERE id = offer_id)
WHERE offer_id IN (SELECT id FROM online_offers WHERE condition != 'new');

ALTER TABLE offer_history ADD COLUMN struck_at TEXT;
ALTER TABLE offer_history ADD COLUMN strike_edits INTEGER NOT NULL DEFAULT 0;
CREATE INDEX offer_history_struck ON offer_history (offer_id) WHERE struck_at IS NOT NULL;

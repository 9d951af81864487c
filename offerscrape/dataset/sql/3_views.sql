DROP VIEW offers;
CREATE VIEW offers AS
SELECT
    o.id, s.name AS shop, o.site, o.name, o.brand, o.sku, o.gtin,
    CAST(o.price_amount AS REAL) AS price, o.price_amount, o.price_currency AS currency, o.regular_price,
    o.stock_level, o.status, o.url, o.url_status, o.method, o.role, o.product_id, o.first_seen_at, o.last_seen_at,
    o.price_evidence
FROM online_offers AS o
JOIN online_stores AS s ON s.id = o.online_store_id;

-- New columns come last, so that a program which reads them by position goes on working.
DROP VIEW shop_status;
CREATE VIEW shop_status AS
SELECT
    s.shop, s.name, s.site, s.crawl_id, s.started_at, s.finished_at, s.outcome, s.reason, s.complete,
    s.pages, s.offers, s.findings, s.dead, s.blocked, s.errors, s.prices, s.confirmed_prices, s.disputed_prices,
    iif(s.accepted_at IS NULL, s.held, NULL) AS held, s.spared, s.spared_why, s.oldest_price_at,
    s.doubted_prices
FROM (
    SELECT shop, max(crawl_id) AS crawl_id FROM crawl_shops
    WHERE outcome != 'skipped' AND scope != 'check' AND undone_at IS NULL GROUP BY shop
) AS latest
JOIN crawl_shops AS s USING (shop, crawl_id)
-- A resumed pass began before its run, and a long run before its later passes.
WHERE NOT EXISTS (
    SELECT 1 FROM retirements WHERE site = s.site
        AND retired_at >= max(s.started_at, (SELECT started_at FROM crawls WHERE id = s.crawl_id))
)
-- A shop that has moved is told of under the address by which it was crawled last.
AND NOT EXISTS (
    SELECT 1 FROM crawl_shops AS later
    WHERE later.site IN (
        SELECT s.site WHERE s.site != s.shop UNION SELECT site FROM crawl_shops
        WHERE moved_from = s.site AND undone_at IS NULL AND (held IS NULL OR accepted_at IS NOT NULL)
    ) AND later.crawl_id > s.crawl_id AND later.outcome != 'skipped' AND later.scope != 'check' AND later.undone_at IS NULL
);

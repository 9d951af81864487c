CREATE VIEW offers AS
SELECT
    o.id, s.name AS shop, o.site, o.name, o.brand, o.sku, o.gtin,
    CAST(o.price_amount AS REAL) AS price, o.price_amount, o.price_currency AS currency, o.regular_price,
    o.stock_level, o.status, o.url, o.url_status, o.method, o.role, o.product_id, o.first_seen_at, o.last_seen_at
FROM online_offers AS o
JOIN online_stores AS s ON s.id = o.online_store_id;

CREATE VIEW shop_status AS
SELECT
    s.shop, s.name, s.site, s.crawl_id, s.started_at, s.finished_at, s.outcome, s.reason, s.complete,
    s.pages, s.offers, s.findings, s.dead, s.blocked, s.errors
FROM (
    SELECT shop, max(crawl_id) AS crawl_id FROM crawl_shops WHERE outcome != 'skipped' AND scope != 'check' GROUP BY shop
) AS latest
JOIN crawl_shops AS s USING (shop, crawl_id);

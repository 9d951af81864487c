DROP VIEW offers;
CREATE VIEW offers AS
SELECT
    o.id, s.name AS shop, o.site, o.name, o.brand, o.sku, o.gtin,
    CAST(o.price_amount AS REAL) AS price, o.price_amount, o.price_currency AS currency, o.regular_price,
    o.stock_level, o.status, o.url, o.url_status, o.method, o.role, o.product_id, o.first_seen_at, o.last_seen_at,
    o.price_evidence
FROM online_offers AS o
JOIN online_stores AS s ON s.id = o.online_store_id;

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

CREATE VIEW cheapest_offers AS
SELECT * FROM offers AS o
WHERE o.status = 'active' AND o.price_amount IS NOT NULL AND o.currency IS NOT NULL AND o.id = (
    SELECT id FROM online_offers
    WHERE product_id = o.product_id AND price_currency = o.currency AND status = 'active' AND price_amount IS NOT NULL
    ORDER BY CAST(price_amount AS REAL), id LIMIT 1
);

CREATE VIEW gtin_across_shops AS
SELECT
    gtin, currency, name, shop, site, price, price_amount, stock_level, status, url, id AS offer_id
FROM offers AS o
WHERE gtin IS NOT NULL AND EXISTS (SELECT 1 FROM online_offers WHERE gtin = o.gtin AND site != o.site);

-- Earlier values are looked up by index, not by a window function, so a filter on time reads only its own rows.
-- A crawl that found no price or no stock level is passed over: 10, none, 8 is a drop from 10 to 8.
CREATE VIEW offer_changes AS
SELECT
    h.id AS history_id, h.offer_id, h.crawl_id, h.observed_at, s.name AS shop, o.site, o.name, o.sku, o.url,
    h.price_currency AS currency,
    (
        SELECT price_amount FROM offer_history
        WHERE offer_id = h.offer_id AND (observed_at, id) < (h.observed_at, h.id)
            AND price_amount IS NOT NULL AND price_currency IS h.price_currency
        ORDER BY observed_at DESC, id DESC LIMIT 1
    ) AS old_price,
    h.price_amount AS new_price,
    (
        SELECT stock_level FROM offer_history
        WHERE offer_id = h.offer_id AND (observed_at, id) < (h.observed_at, h.id) AND stock_level != 'unknown'
        ORDER BY observed_at DESC, id DESC LIMIT 1
    ) AS old_stock_level,
    h.stock_level AS new_stock_level,
    (
        SELECT status FROM offer_history
        WHERE offer_id = h.offer_id AND (observed_at, id) < (h.observed_at, h.id)
        ORDER BY observed_at DESC, id DESC LIMIT 1
    ) AS old_status,
    h.status AS new_status
FROM offer_history AS h
JOIN online_offers AS o ON o.id = h.offer_id
JOIN online_stores AS s ON s.id = o.online_store_id;

CREATE VIEW price_changes AS
SELECT
    offer_id, crawl_id, observed_at, shop, site, name, sku, currency, old_price, new_price,
    round(100.0 * (new_price - old_price) / old_price, 2) AS percent, url
FROM offer_changes
WHERE CAST(new_price AS REAL) != CAST(old_price AS REAL);

CREATE VIEW stock_changes AS
SELECT
    offer_id, crawl_id, observed_at, shop, site, name, sku,
    coalesce(old_stock_level, 'unknown') AS old_stock_level, new_stock_level, url
FROM offer_changes
WHERE old_status IS NOT NULL AND new_stock_level != 'unknown' AND new_stock_level IS NOT old_stock_level;

CREATE VIEW discounts AS
WITH reduced AS (
    SELECT o.*, (
        SELECT min(observed_at) FROM offer_history
        WHERE offer_id = o.id AND price_amount IS NOT NULL AND observed_at > coalesce((
            SELECT max(observed_at) FROM offer_history WHERE offer_id = o.id AND CAST(price_amount AS REAL) != o.price
        ), '')
    ) AS price_since
    FROM offers AS o
    WHERE status != 'discontinued' AND CAST(regular_price AS REAL) > price
), dated AS (
    SELECT *, strftime('%Y-%m-%dT%H:%M:%fZ', price_since, '-30 days') AS opens FROM reduced
)
SELECT
    id AS offer_id, shop, site, name, sku, currency, price, price_amount, regular_price,
    round(100.0 * (regular_price - price) / regular_price, 2) AS percent_off, price_since,
    (
        -- The price that held when the 30 days began counts too.
        SELECT price_amount FROM offer_history
        WHERE offer_id = d.id AND price_currency IS d.currency AND price_amount IS NOT NULL
            AND status != 'discontinued' AND observed_at < d.price_since
            AND observed_at >= coalesce(
                (SELECT max(observed_at) FROM offer_history WHERE offer_id = d.id AND observed_at <= d.opens), ''
            )
        ORDER BY CAST(price_amount AS REAL) LIMIT 1
    ) AS lowest_30_days,
    url
FROM dated AS d;

CREATE VIEW broken_links AS
SELECT
    o.id AS offer_id, s.name AS shop, o.site, o.name, o.sku, o.url, o.url_status, o.url_http_status, o.url_checked_at,
    o.status
FROM online_offers AS o
JOIN online_stores AS s ON s.id = o.online_store_id
WHERE o.url_status IN ('not_found', 'soft_404', 'error');

CREATE VIEW field_coverage AS
SELECT
    site, count(*) AS offers,
    round(100.0 * avg(price_amount IS NOT NULL), 1) AS with_price,
    round(100.0 * avg(price_currency IS NOT NULL), 1) AS with_currency,
    round(100.0 * avg(stock_level != 'unknown'), 1) AS with_stock_level,
    round(100.0 * avg(name IS NOT NULL), 1) AS with_name,
    round(100.0 * avg(sku != ''), 1) AS with_sku,
    round(100.0 * avg(gtin IS NOT NULL), 1) AS with_gtin,
    round(100.0 * avg(brand IS NOT NULL), 1) AS with_brand,
    round(100.0 * avg(image IS NOT NULL), 1) AS with_image,
    round(100.0 * avg(shipping_cost IS NOT NULL), 1) AS with_shipping_cost,
    round(100.0 * avg(method IN ('json-ld', 'microdata', 'rdfa')), 1) AS from_markup
FROM online_offers
WHERE status != 'discontinued'
GROUP BY site;

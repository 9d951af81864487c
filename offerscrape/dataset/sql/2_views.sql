-- New columns come last, so that a program which reads them by position goes on working.
DROP VIEW offers;
CREATE VIEW offers AS
SELECT
    o.id, s.name AS shop, o.site, o.name, o.brand, o.sku, o.gtin,
    CAST(o.price_amount AS REAL) AS price, o.price_amount, o.price_currency AS currency, o.regular_price,
    o.stock_level, o.status, o.url, o.url_status, o.method, o.role, o.product_id, o.first_seen_at, o.last_seen_at,
    o.price_evidence
FROM online_offers AS o
JOIN online_stores AS s ON s.id = o.online_store_id
-- A new offer has no history until its crawl's verdict. Only a shop's first crawl, which is never held, shows it sooner.
WHERE EXISTS (SELECT 1 FROM offer_history WHERE offer_id = o.id) OR NOT EXISTS (
    SELECT 1 FROM crawl_shops
    WHERE site = o.site AND offers AND outcome IN ('healthy', 'unhealthy') AND undone_at IS NULL
);

DROP VIEW shop_status;
CREATE VIEW shop_status AS
SELECT
    s.shop, s.name, s.site, s.crawl_id, s.started_at, s.finished_at, s.outcome, s.reason, s.complete,
    s.pages, s.offers, s.findings, s.dead, s.blocked, s.errors, s.prices, s.confirmed_prices, s.disputed_prices,
    iif(s.accepted_at IS NULL, s.held, NULL) AS held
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

-- Earlier values are looked up by index, not by a window function, so a filter on time reads only its own rows.
-- A crawl that found no price or no stock level is passed over: 10, none, 8 is a drop from 10 to 8.
-- A correction is no change, but the next change starts from it, and never from the misreading before it.
DROP VIEW offer_changes;
CREATE VIEW offer_changes AS
SELECT
    h.id AS history_id, h.offer_id, h.crawl_id, h.observed_at, s.name AS shop, o.site, o.name, o.sku, o.url,
    h.price_currency AS currency,
    (
        SELECT iif(price_currency IS h.price_currency, price_amount, NULL) FROM offer_history
        WHERE offer_id = h.offer_id AND (observed_at, id) < (h.observed_at, h.id)
            AND (price_amount IS NOT NULL AND price_currency IS h.price_currency OR correction IN ('price', 'withdrawn'))
        ORDER BY observed_at DESC, id DESC LIMIT 1
    ) AS old_price,
    h.price_amount AS new_price,
    (
        SELECT nullif(stock_level, 'unknown') FROM offer_history
        WHERE offer_id = h.offer_id AND (observed_at, id) < (h.observed_at, h.id)
            AND (stock_level != 'unknown' OR correction IS NOT NULL)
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
JOIN online_stores AS s ON s.id = o.online_store_id
WHERE h.correction IS NULL;

DROP VIEW discounts;
CREATE VIEW discounts AS
WITH trusted AS NOT MATERIALIZED (
    -- The prices before a corrected one were misread.
    SELECT * FROM offer_history AS h WHERE NOT EXISTS (
        SELECT 1 FROM offer_history
        WHERE offer_id = h.offer_id AND (observed_at, id) > (h.observed_at, h.id) AND correction IN ('price', 'withdrawn')
    )
), reduced AS (
    SELECT o.*, (
        SELECT min(observed_at) FROM trusted
        WHERE offer_id = o.id AND price_amount IS NOT NULL AND (observed_at, id) > (
            SELECT observed_at, id FROM offer_history WHERE offer_id = o.id AND CAST(price_amount AS REAL) != o.price
            UNION ALL SELECT '', 0 ORDER BY observed_at DESC, id DESC LIMIT 1
        )
    ) AS price_since
    FROM offers AS o
    WHERE status != 'discontinued' AND CAST(regular_price AS REAL) > price
        AND site NOT IN (SELECT site FROM retired_shops)
), dated AS (
    SELECT *, strftime('%Y-%m-%dT%H:%M:%fZ', price_since, '-30 days') AS opens FROM reduced
)
SELECT
    id AS offer_id, shop, site, name, sku, currency, price, price_amount, regular_price,
    round(100.0 * (regular_price - price) / regular_price, 2) AS percent_off, price_since,
    (
        -- The price that held when the 30 days began counts too.
        SELECT price_amount FROM trusted
        WHERE offer_id = d.id AND price_currency IS d.currency AND price_amount IS NOT NULL
            AND status != 'discontinued' AND observed_at < d.price_since
            AND observed_at >= coalesce(
                (SELECT max(observed_at) FROM offer_history WHERE offer_id = d.id AND observed_at <= d.opens), ''
            )
        ORDER BY CAST(price_amount AS REAL) LIMIT 1
    ) AS lowest_30_days,
    url
FROM dated AS d;

DROP VIEW cheapest_offers;
CREATE VIEW cheapest_offers AS
SELECT * FROM offers AS o
WHERE o.status = 'active' AND o.price_amount IS NOT NULL AND o.currency IS NOT NULL AND o.id = (
    SELECT id FROM offers
    WHERE product_id = o.product_id AND currency = o.currency AND status = 'active' AND price_amount IS NOT NULL
        AND site NOT IN (SELECT site FROM retired_shops)
    ORDER BY CAST(price_amount AS REAL), id LIMIT 1
);

DROP VIEW gtin_across_shops;
CREATE VIEW gtin_across_shops AS
SELECT
    gtin, currency, name, shop, site, price, price_amount, stock_level, status, url, id AS offer_id
FROM offers AS o
WHERE gtin IS NOT NULL AND site NOT IN (SELECT site FROM retired_shops) AND EXISTS (
    SELECT 1 FROM online_offers WHERE gtin = o.gtin AND site != o.site AND site NOT IN (SELECT site FROM retired_shops)
);

DROP VIEW broken_links;
CREATE VIEW broken_links AS
SELECT
    o.id AS offer_id, s.name AS shop, o.site, o.name, o.sku, o.url, o.url_status, o.url_http_status, o.url_checked_at,
    o.status
FROM online_offers AS o
JOIN online_stores AS s ON s.id = o.online_store_id
WHERE o.url_status IN ('not_found', 'soft_404', 'error') AND o.site NOT IN (SELECT site FROM retired_shops);

DROP VIEW field_coverage;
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
WHERE status != 'discontinued' AND site NOT IN (SELECT site FROM retired_shops)
GROUP BY site;

DROP VIEW offers;
CREATE VIEW offers AS
SELECT
    o.id, s.name AS shop, o.site, o.name, o.brand, o.sku, o.gtin,
    CAST(o.price_amount AS REAL) AS price, o.price_amount, o.price_currency AS currency, o.regular_price,
    o.stock_level, o.status, o.url, o.url_status, o.method, o.role, o.product_id, o.first_seen_at, o.last_seen_at,
    o.price_evidence, o.condition,
    round(CAST(o.price_amount AS REAL) / CAST(o.pack_amount AS REAL), 4) AS unit_price, o.unit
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
    SELECT 1 FROM retirements WHERE site = s.site AND (
        last_crawl_id >= s.crawl_id
        OR retired_at >= (SELECT max(s.started_at, ifnull(sort_override, started_at)) FROM crawls WHERE id = s.crawl_id)
    )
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
-- A crawl that found no price or no stock level is passed over: 10, none, 8 is a drop from 10 to 8. So is a price that
-- the user has struck, and one for another condition or pack size.
-- A correction is no change, but the next change starts from it, and never from the misreading before it.
DROP VIEW offer_changes;
CREATE VIEW offer_changes AS
SELECT
    h.id AS history_id, h.offer_id, h.crawl_id, h.observed_at, s.name AS shop, o.site, o.name, o.sku, o.url,
    h.price_currency AS currency,
    (
        SELECT iif(
            (price_currency, compared_as, struck_at) IS (h.price_currency, h.compared_as, NULL), price_amount, NULL
        ) FROM offer_history
        WHERE offer_id = h.offer_id AND (sort_key, id) < (h.sort_key, h.id) AND (
            price_amount IS NOT NULL AND (price_currency, compared_as, struck_at) IS (h.price_currency, h.compared_as, NULL)
            OR correction IN ('price', 'withdrawn')
        )
        ORDER BY sort_key DESC, id DESC LIMIT 1
    ) AS old_price,
    iif(h.struck_at IS NULL, h.price_amount, NULL) AS new_price,
    (
        SELECT nullif(stock_level, 'unknown') FROM offer_history
        WHERE offer_id = h.offer_id AND (sort_key, id) < (h.sort_key, h.id)
            AND (stock_level != 'unknown' OR correction IS NOT NULL)
        ORDER BY sort_key DESC, id DESC LIMIT 1
    ) AS old_stock_level,
    h.stock_level AS new_stock_level,
    (
        SELECT status FROM offer_history
        WHERE offer_id = h.offer_id AND (sort_key, id) < (h.sort_key, h.id)
        ORDER BY sort_key DESC, id DESC LIMIT 1
    ) AS old_status,
    h.status AS new_status, h.condition
FROM offer_history AS h
JOIN online_offers AS o ON o.id = h.offer_id
JOIN online_stores AS s ON s.id = o.online_store_id
WHERE h.correction IS NULL;

CREATE VIEW struck_offers AS
SELECT offer_id, price_amount, price_currency, struck_at FROM offer_history AS h
WHERE struck_at IS NOT NULL
    AND NOT EXISTS (SELECT 1 FROM offer_history WHERE offer_id = h.offer_id AND (sort_key, id) > (h.sort_key, h.id));

DROP VIEW discounts;
CREATE VIEW discounts AS
WITH trusted AS NOT MATERIALIZED (
    -- The prices before a corrected one were misread.
    SELECT * FROM offer_history AS h WHERE struck_at IS NULL AND price_amount IS NOT NULL AND NOT EXISTS (
        SELECT 1 FROM offer_history
        WHERE offer_id = h.offer_id AND (sort_key, id) > (h.sort_key, h.id) AND correction IN ('price', 'withdrawn')
    )
), reduced AS (
    SELECT o.*, latest.compared_as, (
        SELECT id FROM trusted
        WHERE offer_id = o.id AND compared_as = latest.compared_as AND (sort_key, id) > (
            SELECT sort_key, id FROM offer_history
            WHERE offer_id = o.id AND compared_as = latest.compared_as AND struck_at IS NULL
                AND CAST(price_amount AS REAL) != o.price
            UNION ALL SELECT '', 0 ORDER BY sort_key DESC, id DESC LIMIT 1
        ) ORDER BY sort_key, id LIMIT 1
    ) AS began_id
    FROM offers AS o LEFT JOIN offer_history AS latest
        ON latest.id = (SELECT id FROM offer_history WHERE offer_id = o.id ORDER BY sort_key DESC, id DESC LIMIT 1)
    WHERE o.status != 'discontinued' AND CAST(o.regular_price AS REAL) > o.price
        AND o.site NOT IN (SELECT site FROM retired_shops) AND o.id NOT IN (SELECT offer_id FROM struck_offers)
), dated AS (
    SELECT r.*, observed_at AS price_since, sort_key AS began,
        strftime('%Y-%m-%dT%H:%M:%fZ', observed_at, '-30 days') AS opens
    FROM reduced AS r LEFT JOIN offer_history AS h ON h.id = r.began_id
)
SELECT
    id AS offer_id, shop, site, name, sku, currency, price, price_amount, regular_price,
    round(100.0 * (regular_price - price) / regular_price, 2) AS percent_off, price_since,
    (
        -- The price that held when the 30 days began counts too.
        SELECT price_amount FROM trusted
        WHERE offer_id = d.id AND price_currency IS d.currency AND compared_as = d.compared_as
            AND status != 'discontinued' AND sort_key < d.began
            AND sort_key >= coalesce((
                SELECT max(sort_key) FROM offer_history
                WHERE offer_id = d.id AND sort_key < d.began AND observed_at <= d.opens AND struck_at IS NULL
            ), '')
        ORDER BY CAST(price_amount AS REAL) LIMIT 1
    ) AS lowest_30_days,
    url
FROM dated AS d;

DROP VIEW cheapest_offers;
CREATE VIEW cheapest_offers AS
WITH for_sale AS NOT MATERIALIZED (
    SELECT id, product_id, price_currency, compared_as, price_amount FROM online_offers AS stored
    WHERE status = 'active' AND price_amount IS NOT NULL AND site NOT IN (SELECT site FROM retired_shops)
        AND NOT EXISTS (SELECT 1 FROM struck_offers WHERE offer_id = stored.id)
)
SELECT o.*, EXISTS (
    SELECT 1 FROM linked_products AS link CROSS JOIN for_sale AS rival ON rival.product_id = link.other_id
    WHERE link.product_id = o.product_id AND link.state = 'linked'
        AND rival.price_currency = o.currency AND rival.compared_as = own.compared_as
) AS rests_on_name
FROM offers AS o JOIN for_sale AS own USING (id)
WHERE o.id = (
    SELECT id FROM for_sale
    WHERE product_id IN (
        SELECT o.product_id UNION ALL SELECT other_id FROM linked_products WHERE product_id = o.product_id
    ) AND price_currency = o.currency AND compared_as = own.compared_as
    ORDER BY CAST(price_amount AS REAL), id LIMIT 1
);

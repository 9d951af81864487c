-- Format 2 showed the offers of a shop's first crawl before its verdict. Where that crawl was cut off, they stay.
CREATE TEMP TABLE first_crawls AS
SELECT j.id, j.shop, j.crawl_id FROM _journals AS j JOIN crawl_shops AS c USING (crawl_id, shop)
WHERE j.state = 'open' AND NOT EXISTS (
    SELECT 1 FROM online_offers AS o JOIN offer_history AS h ON h.offer_id = o.id WHERE o.site = c.site
) AND NOT EXISTS (SELECT 1 FROM crawl_shops WHERE shop = j.shop AND crawl_id < j.first_crawl_id AND offers);

INSERT INTO offer_history (
    offer_id, crawl_id, observed_at, correction, price_amount, price_currency, regular_price, stock_level, status
)
SELECT offer_id, crawl_id, observed_at, correction, price_amount, price_currency, regular_price, stock_level, status
FROM _unjudged AS u JOIN first_crawls USING (shop) WHERE offer_id IN (SELECT id FROM online_offers) ORDER BY u.id;

UPDATE online_offers AS o SET (
    price_amount, price_currency, regular_price, stock_level, status, price_high, price_evidence, availability
) = (
    SELECT price_amount, price_currency, regular_price, stock_level, status, price_high, price_evidence, availability
    FROM _unjudged WHERE offer_id = o.id ORDER BY id DESC LIMIT 1
) WHERE id IN (SELECT offer_id FROM _unjudged JOIN first_crawls USING (shop));

DELETE FROM _journal_entries WHERE journal IN (SELECT id FROM first_crawls);
DELETE FROM _journals WHERE id IN (SELECT id FROM first_crawls);
DROP TABLE first_crawls;

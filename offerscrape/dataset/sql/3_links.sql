CREATE TABLE product_links (
    product_id TEXT NOT NULL,
    other_id TEXT NOT NULL,
    state TEXT NOT NULL CHECK (state IN ('linked', 'suggested', 'confirmed', 'rejected')),
    score REAL,
    reason TEXT NOT NULL,
    decided_at TEXT NOT NULL,
    PRIMARY KEY (product_id, other_id),
    CHECK (product_id < other_id)
) STRICT;
CREATE INDEX product_links_other ON product_links (other_id);

CREATE VIEW linked_products AS
SELECT product_id, other_id, state, reason FROM product_links WHERE state IN ('linked', 'confirmed')
UNION ALL
SELECT other_id, product_id, state, reason FROM product_links WHERE state IN ('linked', 'confirmed');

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

-- The user's word is kept by offer, whose id lasts, and not by product, whose id changes when it gains a GTIN.
-- There is no foreign key: a decision waits for an offer that `undo` has taken out, or that another file holds.
CREATE TABLE link_decisions (
    offer_id TEXT NOT NULL,
    other_offer_id TEXT NOT NULL,
    state TEXT NOT NULL CHECK (state IN ('confirmed', 'rejected')),
    decided_at TEXT NOT NULL,
    PRIMARY KEY (offer_id, other_offer_id),
    CHECK (offer_id < other_offer_id)
) STRICT;
CREATE INDEX link_decisions_other ON link_decisions (other_offer_id);
CREATE INDEX product_links_decided ON product_links (state) WHERE state IN ('confirmed', 'rejected');

-- The products that `match` has looked at. The digest is of all that it went by, so another one means "look again".
CREATE TABLE _matched (
    product_id TEXT PRIMARY KEY,
    digest INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

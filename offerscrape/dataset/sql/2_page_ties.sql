-- What a page that sells says of other pages. Each tie is looked up from both ends, as either may be read first.
CREATE TABLE _page_ties (
    key TEXT NOT NULL,
    kind TEXT NOT NULL,
    other TEXT NOT NULL,
    PRIMARY KEY (key, kind, other)
) STRICT, WITHOUT ROWID;
CREATE INDEX _page_ties_by_other ON _page_ties (other);

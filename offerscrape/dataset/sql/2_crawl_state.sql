-- Of the reader that last read the page; null where there was no page to read.
ALTER TABLE _pages ADD COLUMN reader_version INTEGER;
UPDATE _pages SET reader_version = 1 WHERE read_at IS NOT NULL AND url_status NOT IN ('not_found', 'soft_404');

-- Those of `_tiles` that an older reader may have overlooked, so that they are not new.
CREATE TABLE _overlooked_tiles (
    sweep INTEGER NOT NULL REFERENCES _sweeps (id) ON DELETE CASCADE,
    offer_id TEXT NOT NULL,
    PRIMARY KEY (sweep, offer_id)
) STRICT, WITHOUT ROWID;

-- How far each receiver of alerts has been told. `receiver` is a hash, since the address holds a secret.
CREATE TABLE _notified (
    receiver TEXT PRIMARY KEY,
    history_id INTEGER NOT NULL,
    backlog TEXT
) STRICT;

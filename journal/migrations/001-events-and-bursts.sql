-- Times are milliseconds since 1970 (UTC) on the console's one clock.

CREATE TABLE events (
    id   INTEGER PRIMARY KEY, -- 1, 2, 3 ... without gaps
    at   INTEGER NOT NULL,
    kind TEXT NOT NULL,
    json TEXT NOT NULL,
    hash BLOB NOT NULL -- of this row and the hash before it
) STRICT;
CREATE INDEX events_by_kind ON events (kind);
CREATE INDEX events_by_time ON events (at);

CREATE TABLE bursts (
    id          INTEGER PRIMARY KEY,
    number      INTEGER NOT NULL UNIQUE, -- 1, 2, 3 ... without gaps
    group_id    TEXT NOT NULL,
    talker_id   TEXT,
    talker_name TEXT,
    sent        INTEGER NOT NULL,
    muted       INTEGER NOT NULL,
    started_at  INTEGER NOT NULL,
    ended_at    INTEGER, -- NULL while it lasts
    format      TEXT NOT NULL,
    packets     INTEGER NOT NULL,
    audio_hash  BLOB NOT NULL, -- the end of the chain over its packets
    hash        BLOB NOT NULL -- of this row
) STRICT;
CREATE INDEX bursts_by_end ON bursts (ended_at);

CREATE TABLE packets (
    burst     INTEGER NOT NULL,
    number    INTEGER NOT NULL, -- 1, 2, 3 ... in the order of arrival
    at        INTEGER NOT NULL,
    sequence  INTEGER NOT NULL,
    timestamp INTEGER NOT NULL,
    payload   BLOB NOT NULL,
    PRIMARY KEY (burst, number)
) STRICT, WITHOUT ROWID;

-- One row: where the log ends, so that a removed tail shows.
CREATE TABLE head (
    events     INTEGER NOT NULL,
    event_hash BLOB NOT NULL,
    bursts     INTEGER NOT NULL
) STRICT;
INSERT INTO head VALUES (0, zeroblob(32), 0);

-- A stretch of the log runs from one checkpoint to the next. A replay starts at one, and retention removes them whole.
CREATE TABLE checkpoints (
    events INTEGER PRIMARY KEY, -- how many came before it
    bursts INTEGER NOT NULL,
    at     INTEGER NOT NULL,
    link   BLOB NOT NULL, -- the hash of the event before it
    hash   BLOB NOT NULL, -- of this row
    state  TEXT -- the events that rebuild the desk, a line each; NULL once the stretch has been removed
) STRICT;
CREATE INDEX checkpoints_by_time ON checkpoints (at);

CREATE INDEX bursts_by_start ON bursts (started_at);
CREATE INDEX bursts_by_length ON bursts (ended_at - started_at);

-- Made from the events, under their ids. A search for a start of a word that is not indexed loads all its matches.
CREATE VIRTUAL TABLE search USING fts5(
    words, tags, content = '', contentless_delete = 1, prefix = '1 2 3 4 5 6 7 8 9 10 11 12'
);
CREATE TABLE groups (id TEXT PRIMARY KEY, name TEXT NOT NULL) STRICT, WITHOUT ROWID;

-- Notes, bookmarks and holds. They are added afterwards, and are in no chain.
CREATE TABLE marks (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    at         INTEGER NOT NULL,
    held_until INTEGER, -- retention spares the time from `at` to this
    text       TEXT NOT NULL,
    author     TEXT NOT NULL
) STRICT;
CREATE INDEX marks_by_time ON marks (at);

-- One row. NULL is no limit.
CREATE TABLE retention (days INTEGER, megabytes INTEGER) STRICT;
INSERT INTO retention VALUES (100, NULL);

-- +goose Up

ALTER TABLE chain ADD COLUMN warnings TEXT NOT NULL DEFAULT ''; -- one on each line
ALTER TABLE chain ADD COLUMN fee_events INTEGER NOT NULL DEFAULT FALSE; -- some ledger that was indexed had them
ALTER TABLE chain ADD COLUMN stall_announced INTEGER NOT NULL DEFAULT FALSE;

-- One row, which each later migration updates. The table of goose may be another program's.
CREATE TABLE sorohook_schema (
    version INTEGER NOT NULL
) STRICT;
INSERT INTO sorohook_schema VALUES (2);

-- Lists ------------------------------------------------------------------------

CREATE TABLE lists (
    id          INTEGER PRIMARY KEY,
    tenant      TEXT NOT NULL,
    name        TEXT, -- NULL once it is deleted, until its members have gone
    size        INTEGER NOT NULL DEFAULT 0,
    follow      TEXT, -- JSON
    created_at  INTEGER NOT NULL,

    revision    INTEGER NOT NULL DEFAULT 0, -- lists.Fill describes the rest
    filling     INTEGER NOT NULL DEFAULT 0,
    from_ledger INTEGER NOT NULL DEFAULT 0,
    to_ledger   INTEGER NOT NULL DEFAULT 0,
    next_ledger INTEGER NOT NULL DEFAULT 0,
    passed      INTEGER NOT NULL DEFAULT 0,
    error       TEXT NOT NULL DEFAULT ''
) STRICT;
CREATE UNIQUE INDEX lists_by_name ON lists (tenant, name);
CREATE INDEX lists_filling ON lists (id) WHERE filling;
CREATE INDEX lists_deleted ON lists (id) WHERE name IS NULL;
INSERT INTO counters (name) VALUES ('lists');

CREATE TABLE list_members (
    list_id INTEGER NOT NULL,
    address TEXT NOT NULL,
    ledger  INTEGER NOT NULL, -- whose event added it; 0 if the list's owner did
    PRIMARY KEY (list_id, address)
) STRICT, WITHOUT ROWID;
CREATE INDEX list_members_followed ON list_members (list_id, ledger) WHERE ledger > 0;

-- Read in order of change, this keeps a matcher's lists up to date.
CREATE TABLE list_changes (
    change    INTEGER PRIMARY KEY,
    stamp     INTEGER NOT NULL,
    made_at   INTEGER NOT NULL,
    list_id   INTEGER NOT NULL,
    list_key  TEXT NOT NULL,
    kind      TEXT NOT NULL,
    addresses TEXT NOT NULL
) STRICT;

CREATE TABLE list_users (
    webhook_id INTEGER NOT NULL,
    list_id    INTEGER NOT NULL,
    PRIMARY KEY (webhook_id, list_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX list_users_by_list ON list_users (list_id, webhook_id);

-- A tenant's members and its webhooks' addresses, together.
CREATE TABLE address_counts (
    tenant TEXT PRIMARY KEY,
    held   INTEGER NOT NULL
) STRICT;
INSERT INTO address_counts (tenant, held)
SELECT tenant, sum(json_array_length(spec, '$.addresses')) FROM filters JOIN webhooks ON id = webhook_id
WHERE json_array_length(spec, '$.addresses') > 0 GROUP BY tenant;

ALTER TABLE backfills ADD COLUMN catches_up INTEGER NOT NULL DEFAULT 0; -- it stands in for live matching
ALTER TABLE backfills ADD COLUMN narrowing TEXT; -- JSON: a filter that a replay's matches must meet too

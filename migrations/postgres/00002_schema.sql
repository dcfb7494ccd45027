-- +goose Up

ALTER TABLE chain ADD COLUMN warnings TEXT NOT NULL DEFAULT ''; -- one on each line
ALTER TABLE chain ADD COLUMN fee_events BOOLEAN NOT NULL DEFAULT FALSE; -- some ledger that was indexed had them
ALTER TABLE chain ADD COLUMN stall_announced BOOLEAN NOT NULL DEFAULT FALSE;

-- One row, which each later migration updates. The table of goose may be another program's.
CREATE TABLE sorohook_schema (
    version INTEGER NOT NULL
);
INSERT INTO sorohook_schema VALUES (2);

-- Lists ------------------------------------------------------------------------

CREATE TABLE lists (
    id          BIGINT PRIMARY KEY,
    tenant      TEXT COLLATE "C" NOT NULL,
    name        TEXT COLLATE "C", -- NULL once it is deleted, until its members have gone
    size        BIGINT NOT NULL DEFAULT 0,
    follow      TEXT, -- JSON
    created_at  BIGINT NOT NULL,

    revision    BIGINT NOT NULL DEFAULT 0, -- lists.Fill describes the rest
    filling     BOOLEAN NOT NULL DEFAULT FALSE,
    from_ledger BIGINT NOT NULL DEFAULT 0,
    to_ledger   BIGINT NOT NULL DEFAULT 0,
    next_ledger BIGINT NOT NULL DEFAULT 0,
    passed      BIGINT NOT NULL DEFAULT 0,
    error       TEXT NOT NULL DEFAULT ''
);
CREATE UNIQUE INDEX lists_by_name ON lists (tenant, name);
CREATE INDEX lists_filling ON lists (id) WHERE filling;
CREATE INDEX lists_deleted ON lists (id) WHERE name IS NULL;
INSERT INTO counters (name) VALUES ('lists');

CREATE TABLE list_members (
    list_id BIGINT NOT NULL,
    address TEXT COLLATE "C" NOT NULL,
    ledger  BIGINT NOT NULL, -- whose event added it; 0 if the list's owner did
    PRIMARY KEY (list_id, address)
);
CREATE INDEX list_members_followed ON list_members (list_id, ledger) WHERE ledger > 0;

-- Read in order of change, this keeps a matcher's lists up to date.
CREATE TABLE list_changes (
    change    BIGINT PRIMARY KEY,
    stamp     BIGINT NOT NULL,
    made_at   BIGINT NOT NULL,
    list_id   BIGINT NOT NULL,
    list_key  TEXT NOT NULL,
    kind      TEXT NOT NULL,
    addresses TEXT NOT NULL
);

CREATE TABLE list_users (
    webhook_id BIGINT NOT NULL,
    list_id    BIGINT NOT NULL,
    PRIMARY KEY (webhook_id, list_id)
);
CREATE INDEX list_users_by_list ON list_users (list_id, webhook_id);

-- A tenant's members and its webhooks' addresses, together.
CREATE TABLE address_counts (
    tenant TEXT COLLATE "C" PRIMARY KEY,
    held   BIGINT NOT NULL
);
-- The filters are read as text, since PostgreSQL's JSON refuses an escaped NUL.
INSERT INTO address_counts (tenant, held)
SELECT tenant, sum(cardinality(string_to_array(substring(spec FROM '"addresses":[[][^]]+'), ',')))
FROM filters JOIN webhooks ON id = webhook_id WHERE strpos(spec, '"addresses":["') > 0 GROUP BY tenant;

ALTER TABLE backfills ADD COLUMN catches_up BOOLEAN NOT NULL DEFAULT FALSE; -- it stands in for live matching
ALTER TABLE backfills ADD COLUMN narrowing TEXT; -- JSON: a filter that a replay's matches must meet too

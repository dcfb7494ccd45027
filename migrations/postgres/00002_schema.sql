-- +goose Up

ALTER TABLE chain ADD COLUMN warnings TEXT NOT NULL DEFAULT ''; -- one on each line
ALTER TABLE chain ADD COLUMN fee_events BOOLEAN NOT NULL DEFAULT FALSE; -- some ledger that was indexed had them
ALTER TABLE chain ADD COLUMN stall_announced BOOLEAN NOT NULL DEFAULT FALSE;

ALTER TABLE ledgers ADD COLUMN busy BYTEA, ALTER COLUMN busy SET STORAGE EXTERNAL; -- compressed already

-- One row, which each later migration updates. The table of goose may be another program's.
CREATE TABLE sorohook_schema (
    version INTEGER NOT NULL
);
INSERT INTO sorohook_schema VALUES (2);

-- Nodes ------------------------------------------------------------------------

-- A node of version 1 that is still running can then neither join, ingest nor send, and logs why.
DELETE FROM nodes;
UPDATE chain SET ingester = 0;
ALTER TABLE nodes RENAME COLUMN expires_at TO alive_until;

-- Leases -----------------------------------------------------------------------

-- What changes as a webhook is sent to, apart from its wide row.
CREATE TABLE leases (
    webhook_id        BIGINT PRIMARY KEY,
    tenant            TEXT COLLATE "C" NOT NULL,
    active            BOOLEAN NOT NULL,
    revision          BIGINT NOT NULL DEFAULT 1,
    waiting           BIGINT NOT NULL DEFAULT 0, -- deliveries that are pending or retrying
    additions         BIGINT NOT NULL DEFAULT 0, -- how often its queue has grown

    due_at            BIGINT,                    -- when its queue next needs a look
    node_id           BIGINT,                    -- who holds it
    seen_revision     BIGINT NOT NULL DEFAULT 0,
    last_commit       BIGINT NOT NULL DEFAULT 0, -- of outcomes, so that none is made twice
    alarms            BIGINT NOT NULL DEFAULT 0, -- what notices have told of it: 1 failing, 2 failed, 4 dropping

    health_epoch      BIGINT NOT NULL DEFAULT 0,
    failure_count     BIGINT NOT NULL DEFAULT 0,
    failing_since     BIGINT,
    not_before        BIGINT,                    -- the earliest time for its next request
    last_triggered_at BIGINT,
    last_success_at   BIGINT,
    answering         BOOLEAN GENERATED ALWAYS AS (failure_count = 0 AND last_success_at IS NOT NULL) STORED
) WITH (fillfactor = 50);
INSERT INTO leases (
    webhook_id, tenant, active, waiting, health_epoch, failure_count, failing_since, not_before, last_triggered_at, last_success_at
) SELECT id, tenant, status = 'active', (SELECT count(*) FROM deliveries d WHERE d.webhook_id = webhooks.id AND d.state <= 2),
    health_epoch, failure_count, failing_since, not_before, last_triggered_at, last_success_at FROM webhooks;
UPDATE leases SET due_at = 1 WHERE waiting > 0;
UPDATE leases SET alarms = 1 WHERE failure_count >= 10;
UPDATE leases SET alarms = alarms + 2 WHERE webhook_id IN (SELECT id FROM webhooks WHERE status = 'failed');
CREATE INDEX leases_due ON leases (active, due_at) WHERE due_at IS NOT NULL AND node_id IS NULL;
CREATE INDEX leases_due_by_tenant ON leases (tenant, due_at) WHERE due_at IS NOT NULL AND node_id IS NULL AND active;
CREATE INDEX leases_due_answering ON leases (tenant, due_at) WHERE due_at IS NOT NULL AND node_id IS NULL AND active AND answering;
CREATE INDEX leases_held ON leases (node_id, due_at) WHERE node_id IS NOT NULL;

DROP INDEX webhooks_waiting;
DROP INDEX webhooks_due;
DROP INDEX webhooks_leased;
ALTER TABLE webhooks ADD COLUMN include_keys BIGINT NOT NULL DEFAULT 0;
ALTER TABLE webhooks ALTER COLUMN include_keys DROP DEFAULT; -- so that a node of version 1 cannot add one, which would have no lease
ALTER TABLE webhooks DROP COLUMN revision;
ALTER TABLE webhooks DROP COLUMN due_at;
ALTER TABLE webhooks DROP COLUMN node_id;
ALTER TABLE webhooks DROP COLUMN seen_revision;
ALTER TABLE webhooks DROP COLUMN health_epoch;
ALTER TABLE webhooks DROP COLUMN failure_count;
ALTER TABLE webhooks DROP COLUMN failing_since;
ALTER TABLE webhooks DROP COLUMN not_before;
ALTER TABLE webhooks DROP COLUMN last_triggered_at;
ALTER TABLE webhooks DROP COLUMN last_success_at;

-- The queue: package queue describes it, and its blobs ---------------------------

-- Its runs have the delivery ids from id to last_id.
CREATE TABLE parcels (
    id          BIGINT PRIMARY KEY,
    last_id     BIGINT NOT NULL,
    last_ledger BIGINT NOT NULL,
    created_at  BIGINT NOT NULL,
    directory   BYTEA NOT NULL,
    contents    BYTEA NOT NULL
);
ALTER TABLE parcels ALTER COLUMN directory SET STORAGE EXTERNAL, ALTER COLUMN contents SET STORAGE EXTERNAL; -- compressed already

-- Where a tenant's deliveries of one event type, or of one ledger, are.
CREATE TABLE parcel_labels (
    tenant    TEXT COLLATE "C" NOT NULL,
    label     TEXT COLLATE "C" NOT NULL,
    parcel_id BIGINT NOT NULL,
    last_id   BIGINT NOT NULL,
    members   BYTEA NOT NULL,
    PRIMARY KEY (tenant, label, parcel_id)
);
CREATE INDEX parcel_labels_by_parcel ON parcel_labels (parcel_id);

CREATE TABLE decodings (
    parcel_id BIGINT NOT NULL,
    place     INTEGER NOT NULL,
    decoded   BYTEA NOT NULL,
    PRIMARY KEY (parcel_id, place)
);

CREATE TABLE runs (
    id           BIGINT PRIMARY KEY,
    webhook_id   BIGINT NOT NULL,
    parcel_id    BIGINT NOT NULL,
    created_at   BIGINT NOT NULL,
    waiting      INTEGER NOT NULL,
    delivered    INTEGER NOT NULL DEFAULT 0,
    lane         SMALLINT NOT NULL, -- 1 ahead, 2 pending
    include_keys SMALLINT NOT NULL,
    decode       BOOLEAN NOT NULL,
    tenant       TEXT COLLATE "C" NOT NULL,
    members      BYTEA NOT NULL,
    accepted     BYTEA,
    promoted     BYTEA
);
CREATE INDEX runs_waiting ON runs (webhook_id, lane, id) WHERE waiting > 0;
CREATE INDEX runs_waiting_by_tenant ON runs (tenant, lane, id) WHERE waiting > 0;
CREATE INDEX runs_delivered ON runs (webhook_id, id) WHERE delivered > 0;
CREATE INDEX runs_delivered_by_tenant ON runs (tenant, id) WHERE delivered > 0;

-- Its entries have the log ids from id on.
CREATE TABLE receipts (
    id         BIGINT PRIMARY KEY,
    webhook_id BIGINT NOT NULL,
    run_id     BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    entries    INTEGER NOT NULL,
    attempts   BYTEA NOT NULL
) WITH (toast_tuple_target = 8160);
ALTER TABLE receipts ALTER COLUMN attempts SET STORAGE EXTERNAL; -- compressed already
CREATE INDEX receipts_by_webhook ON receipts (webhook_id, id);
CREATE INDEX receipts_by_run ON receipts (run_id);

-- Receipts and attempts share one series of log ids.
INSERT INTO counters (name, value) SELECT 'logs', coalesce(pg_sequence_last_value(pg_get_serial_sequence('attempts', 'id')), max(id), 0) FROM attempts;
ALTER TABLE attempts ALTER COLUMN id DROP IDENTITY;
CREATE INDEX attempts_of_tests ON attempts (created_at) WHERE delivery_id IS NULL;

-- A row names its event, so that a list need not go through other tenants' payloads.
DROP INDEX deliveries_by_tenant;
DROP INDEX payloads_by_event;
DROP INDEX payloads_by_type;
ALTER TABLE deliveries RENAME COLUMN payload_id TO payload;
ALTER TABLE deliveries ADD COLUMN event_id TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE deliveries ADD COLUMN event_type TEXT COLLATE "C";
UPDATE deliveries SET event_id = p.event_id, event_type = p.event_type FROM payloads p WHERE p.id = deliveries.payload;
CREATE INDEX deliveries_by_tenant ON deliveries (tenant, state, id);
CREATE INDEX deliveries_by_tenant_type ON deliveries (tenant, event_type, state, id);
CREATE INDEX deliveries_by_webhook_type ON deliveries (webhook_id, event_type, state, id);
CREATE INDEX deliveries_by_event ON deliveries (tenant, event_id);
CREATE INDEX deliveries_in_event_order ON deliveries (webhook_id, event_id, id) WHERE state < 2;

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

-- Notices ----------------------------------------------------------------------

CREATE TABLE notice_webhooks (
    webhook_id BIGINT PRIMARY KEY,
    tenant     TEXT COLLATE "C" NOT NULL
);
CREATE INDEX notice_webhooks_by_tenant ON notice_webhooks (tenant);

-- Each was posted with its change, and is about to become a delivery.
CREATE TABLE notices (
    id         BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    webhook_id BIGINT NOT NULL,
    kind       TEXT NOT NULL,
    payload    TEXT NOT NULL
);

-- +goose Up

-- One row, which each later migration updates. The table of goose may be another program's.
CREATE TABLE sorohook_schema (
    version INTEGER NOT NULL
) STRICT;
INSERT INTO sorohook_schema VALUES (2);

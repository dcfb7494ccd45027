package db

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/lib/pq"
)

const (
	migrationLock = 0x736f726f686f6f6b // "sorohook"
	// ownSchema holds our tables if another program has taken one of their names in public.
	ownSchema = "sorohook"
)

var errInOwnSchema = errors.New("the tables belong in the schema " + ownSchema + ": put search_path=" + ownSchema + " in the URL")

func openPostgres(ctx context.Context, url string, options Options) (*DB, error) {
	const duplicateTable = "42P07"
	target, err := parsePostgresURL(url)
	if err != nil {
		return nil, err
	}
	db := connectPostgres(target, options)
	if err = db.Migrate(ctx); pq.As(err, duplicateTable) != nil {
		nameTaken := err
		if err = db.Write(ctx, func(tx *Tx) error { return moveToOwnSchema(ctx, tx, nameTaken) }); err == nil {
			err = errInOwnSchema
		}
	}
	if errors.Is(err, errInOwnSchema) {
		_ = db.Close() // never fails
		db = connectPostgres(target.with("search_path", ownSchema), options)
		err = db.Migrate(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func (t postgresTarget) with(setting, value string) postgresTarget {
	t.settings = maps.Clone(t.settings)
	t.settings[setting] = value
	return t
}

// lockSchema makes others who would change the schema wait for tx. SQLite's one writer does that already.
func lockSchema(ctx context.Context, tx *Tx) error {
	if tx.dialect == SQLite {
		return nil
	}
	// A migration reads whole tables, and takes as long as that does.
	_, err := tx.Exec(ctx, fmt.Sprintf(`
		SET LOCAL statement_timeout = 0; SET LOCAL enable_seqscan = on; SET LOCAL enable_hashjoin = on;
		SELECT pg_advisory_xact_lock(%d)`, int64(migrationLock)))
	return err
}

// preparePostgres checks a database that has none of our tables yet, and makes the schema that the URL names.
func preparePostgres(ctx context.Context, tx *Tx, version int) error {
	if version > 0 {
		return nil
	}
	if err := checkOwnSchema(ctx, tx); err != nil {
		return err
	}
	if unfinished, err := hasTable(ctx, tx, copyMarker); err != nil || unfinished {
		return cmp.Or(err, unfinishedCopy("drop the table "+copyMarker))
	}
	return prepareSchema(ctx, tx)
}

func prepareSchema(ctx context.Context, tx *Tx) error {
	var found struct{ Encoding, Missing string }
	err := tx.Get(ctx, &found, `
		SELECT current_setting('server_encoding') AS encoding,
			CASE WHEN current_schema() IS NULL THEN (parse_ident(split_part(current_setting('search_path'), ',', 1)))[1] ELSE '' END AS missing`)
	switch {
	case err != nil:
		return err
	case found.Encoding != postgresUTF8:
		return fmt.Errorf("its encoding is %s, and must be UTF-8: create it with ENCODING 'UTF8' TEMPLATE template0", found.Encoding)
	case found.Missing != "" && found.Missing != "$user":
		_, err = tx.Exec(ctx, "CREATE SCHEMA "+pq.QuoteIdentifier(found.Missing))
	}
	return err
}

// checkOwnSchema returns errInOwnSchema if a database with none of our tables in public has that schema for them.
func checkOwnSchema(ctx context.Context, db Reader) error {
	var exists bool
	err := db.Get(ctx, &exists, `
		SELECT EXISTS (SELECT 1 FROM pg_namespace WHERE nspname = $1 AND has_schema_privilege(oid, 'USAGE') AND current_schema() = 'public')`, ownSchema)
	if exists {
		return errInOwnSchema
	}
	return err
}

// moveToOwnSchema gets out of another program's way, unless the operator has chosen the schema.
func moveToOwnSchema(ctx context.Context, tx *Tx, nameTaken error) error {
	if err := lockSchema(ctx, tx); err != nil {
		return err
	}
	var chosen bool
	if err := tx.Get(ctx, &chosen, `SELECT current_schema() <> 'public'`); err != nil || chosen {
		return errors.Join(nameTaken, err)
	}
	names, err := storedTableNames(ctx, tx)
	if err != nil {
		return err
	}
	script := []string{"CREATE SCHEMA IF NOT EXISTS " + ownSchema}
	for _, name := range names {
		script = append(script, "ALTER TABLE "+pq.QuoteIdentifier(name)+" SET SCHEMA "+ownSchema)
	}
	if _, err := tx.Exec(ctx, strings.Join(script, "; ")); err != nil {
		return fmt.Errorf("%w; make the schema %s for Sorohook's tables: %w", nameTaken, ownSchema, err)
	}
	return nil
}

// closeToOthers takes back what default grants give on our tables and their sequences to everyone,
// and to the roles behind Supabase's public keys.
func closeToOthers(ctx context.Context, tx *Tx) error {
	if err := lockSchema(ctx, tx); err != nil {
		return err
	}
	names, err := storedTableNames(ctx, tx)
	if err != nil {
		return err
	}
	var revocations []string
	err = tx.Select(ctx, &revocations, `
		SELECT DISTINCT format('REVOKE ALL ON %s FROM %s CASCADE', c.oid::regclass, coalesce(quote_ident(r.rolname), 'PUBLIC'))
		FROM pg_class c CROSS JOIN LATERAL (SELECT c.relacl UNION ALL SELECT attacl FROM pg_attribute WHERE attrelid = c.oid) lists (list)
		CROSS JOIN aclexplode(list) granted LEFT JOIN pg_roles r ON r.oid = granted.grantee
		WHERE (granted.grantee = 0 OR r.rolname IN ('anon', 'authenticated')) AND granted.grantee <> c.relowner
		AND (c.oid = ANY($1::regclass[])
			OR c.relkind = 'S' AND c.oid IN (SELECT objid FROM pg_depend WHERE refobjid = ANY($1::regclass[])))`, names)
	for _, revocation := range revocations {
		if err == nil {
			_, err = tx.Exec(ctx, revocation)
		}
	}
	if err != nil {
		return fmt.Errorf("revoke public grants: %w", err)
	}
	return nil
}

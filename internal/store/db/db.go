// Package db opens SQLite or PostgreSQL behind one small API: queries,
// durable transactions, bulk inserts, and signals between nodes.
//
// Queries are written once, in the PostgreSQL spelling, with $1 placeholders.
// A []int64 or []string argument is a list, for "= ANY($1)" and "<> ALL($1)".
// Those two and "FOR UPDATE" are translated for SQLite.
//
// So is "state BETWEEN $1 AND $1 ORDER BY state, id". Given a plain equality,
// PostgreSQL may walk the primary key instead of an index on (state, id).
package db

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"strings"
)

// Dialect names a kind of database, and its folder of migrations.
type Dialect string

// The supported dialects.
const (
	SQLite   Dialect = "sqlite"
	Postgres Dialect = "postgres"
)

// DefaultConnections lets two nodes share PgBouncer's default pool of 20.
const DefaultConnections = 9

// Options may all be left zero.
type Options struct {
	Connections int          // the most to PostgreSQL; DefaultConnections by default
	Log         *slog.Logger // silent by default
}

func (o Options) withDefaults() Options {
	return Options{cmp.Or(o.Connections, DefaultConnections), cmp.Or(o.Log, slog.New(slog.DiscardHandler))}
}

// DB is an open, migrated database. Its own query methods run outside any transaction.
type DB struct {
	queries
	*shared
	lane lane
}

// shared is what the lanes of one database have in common.
type shared struct {
	engine  engine
	signals *signals
	health  *health
	tenants *tenantGates
}

// engine is what differs between the dialects.
type engine interface {
	dialect() Dialect
	each(ctx context.Context, lane lane, query string, args []any, fn rowFunc) error
	// write runs fn in a transaction and commits it durably, with its signals.
	write(ctx context.Context, lane lane, fn func(*Tx) error) error
	snapshot(ctx context.Context, lane lane, fn func(Reader) error) error
	incarnation() *incarnation
	becomeServer(ctx context.Context) error
	scrub(ctx context.Context, tables []string) error
	close() error
}

// meantForPostgres matches a mistyped URL or a list of settings, which must not become the name of a new file.
var meantForPostgres = regexp.MustCompile(`(?i)^\s*postgres(ql)?:|\b(host|dbname|user|password)\s*=|:[^/\\]*@`)

func dialectOf(target string) (Dialect, error) {
	switch scheme, _, isURL := strings.Cut(target, "://"); {
	case isURL && (scheme == "postgres" || scheme == "postgresql"):
		return Postgres, nil
	case isURL || target == "" || meantForPostgres.MatchString(target):
		return "", errors.New("it must be a SQLite file or a postgres:// URL")
	}
	return SQLite, nil
}

// Open is OpenWith the default options.
func Open(ctx context.Context, target string) (*DB, error) { return OpenWith(ctx, target, Options{}) }

// OpenWith opens a postgres:// URL or a SQLite file, which it creates if need be,
// and brings its schema up to date.
func OpenWith(ctx context.Context, target string, options Options) (db *DB, err error) {
	switch dialect, invalid := dialectOf(target); dialect {
	case Postgres:
		db, err = openPostgres(ctx, target, options.withDefaults())
	case SQLite:
		db, err = openSQLite(ctx, target, options.withDefaults())
	default:
		err = invalid
	}
	if err != nil {
		return nil, fmt.Errorf("open database: %w", err)
	}
	return db, nil
}

func (db *DB) each(ctx context.Context, query string, args []any, fn rowFunc) error {
	return db.tenants.within(ctx, func() error { return db.engine.each(ctx, db.lane, query, args, fn) })
}

// Write runs fn in a transaction, and commits it durably if fn returns nil.
// If the database asks for a retry fn runs again, so it must be repeatable.
func (db *DB) Write(ctx context.Context, fn func(*Tx) error) error {
	return db.tenants.within(ctx, func() error {
		var signalled []Signal
		err := db.engine.write(ctx, db.lane, func(tx *Tx) error {
			defer func() { signalled = tx.signals }()
			return fn(tx)
		})
		if err == nil {
			db.signals.raise(signalled...)
		} else if ctx.Err() == nil {
			db.health.writeFailed(err)
		}
		return err
	})
}

// Exec runs one statement in a transaction of its own, and returns how many rows it changed.
func (db *DB) Exec(ctx context.Context, query string, args ...any) (changed int64, err error) {
	err = db.Write(ctx, func(tx *Tx) error {
		changed, err = tx.Exec(ctx, query, args...)
		return err
	})
	return changed, err
}

// Snapshot runs fn with reads that all see one moment.
func (db *DB) Snapshot(ctx context.Context, fn func(Reader) error) error {
	return db.tenants.within(ctx, func() error { return db.engine.snapshot(ctx, db.lane, fn) })
}

// BecomeServer prepares for a long-running server. On SQLite it refuses a
// second server on the file; on PostgreSQL it listens for other nodes' signals.
func (db *DB) BecomeServer(ctx context.Context) error { return db.engine.becomeServer(ctx) }

// Scrub rewrites the given tables, so that overwritten values leave the files.
func (db *DB) Scrub(ctx context.Context, tables ...string) error { return db.engine.scrub(ctx, tables) }

// Close releases the database, in all its lanes.
func (db *DB) Close() error { return db.engine.close() }

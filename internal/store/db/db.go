// Package db opens SQLite or PostgreSQL behind one small API: queries,
// durable transactions, bulk inserts, and signals between nodes.
//
// Queries are written once, in the PostgreSQL spelling, with $1 placeholders.
// A []int64 or []string argument is a list, for "= ANY($1)" and "<> ALL($1)".
// Those two and "FOR UPDATE" are translated for SQLite.
//
// So is "state BETWEEN $1 AND $1 ORDER BY state, id". Given a plain equality,
// PostgreSQL may walk the primary key instead of an index on (state, id).
//
// Idle arithmetic, such as "state + 0" or "tenant || ”", keeps both planners off a column's indexes.
package db

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync/atomic"
	"time"
)

// Dialect names a kind of database, and its folder of migrations.
type Dialect string

// The supported dialects.
const (
	SQLite   Dialect = "sqlite"
	Postgres Dialect = "postgres"
)

// unreadyAfterFault is how long a failed write keeps Ready failing. A full disk
// still answers reads, so a probe alone would miss it.
const unreadyAfterFault = 5 * time.Second

// DB is an open, migrated database. Its own query methods only read.
type DB struct {
	queries
	engine      engine
	signals     *signals
	lastFault   *atomic.Pointer[fault]
	forRequests *DB
}

func newDB(q queries, e engine, s *signals) *DB {
	return &DB{queries: q, engine: e, signals: s, lastFault: new(atomic.Pointer[fault])}
}

// ForRequests returns the database as the API should use it. On PostgreSQL that is through
// connections of its own, so that no flood of requests keeps senders or the heartbeat waiting.
// Only db itself is to be closed.
func (db *DB) ForRequests() *DB { return cmp.Or(db.forRequests, db) }

// engine is what differs between the dialects.
type engine interface {
	// write runs fn in a transaction and commits it durably, with its signals.
	write(ctx context.Context, fn func(*Tx) error) error
	snapshot(ctx context.Context, fn func(Reader) error) error
	becomeServer(ctx context.Context) error
	scrub(ctx context.Context, tables []string) error
	close() error
}

type fault struct {
	err error
	at  time.Time
}

// meantForPostgres matches a mistyped URL or a list of settings, which must not become the name of a new file.
var meantForPostgres = regexp.MustCompile(`(?i)^\s*postgres(ql)?:|\b(host|dbname|user|password)\s*=|:[^/\\]*@`)

// Open opens a postgres:// URL or a SQLite file, which it creates if need be,
// and brings its schema up to date.
func Open(ctx context.Context, target string) (*DB, error) {
	open := openSQLite
	switch scheme, _, isURL := strings.Cut(target, "://"); {
	case isURL && (scheme == "postgres" || scheme == "postgresql"):
		open = openPostgres
	case isURL || target == "" || meantForPostgres.MatchString(target):
		return nil, errors.New("open database: it must be a SQLite file or a postgres:// URL")
	}
	db, err := open(ctx, target)
	if err != nil {
		return nil, fmt.Errorf("open database: %w", err)
	}
	return db, nil
}

// Write runs fn in a transaction, and commits it durably if fn returns nil.
// If the database asks for a retry fn runs again, so it must be repeatable.
func (db *DB) Write(ctx context.Context, fn func(*Tx) error) error {
	var signalled []Signal
	err := db.engine.write(ctx, func(tx *Tx) error {
		defer func() { signalled = tx.signals }()
		return fn(tx)
	})
	if err != nil {
		if Failed(err) && ctx.Err() == nil {
			db.lastFault.Store(&fault{err, time.Now()})
		}
		return err
	}
	db.signals.raise(signalled...)
	return nil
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
	return db.engine.snapshot(ctx, fn)
}

// Ready reports whether the database answers and has lately accepted its writes.
func (db *DB) Ready(ctx context.Context) error {
	if last := db.lastFault.Load(); last != nil && time.Since(last.at) < unreadyAfterFault {
		return last.err
	}
	var ledger int64
	return db.Get(ctx, &ledger, `SELECT ledger FROM chain`)
}

// BecomeServer prepares for a long-running server. On SQLite it refuses a
// second server on the file; on PostgreSQL it listens for other nodes' signals.
func (db *DB) BecomeServer(ctx context.Context) error { return db.engine.becomeServer(ctx) }

// Scrub rewrites the given tables, so that overwritten values leave the files.
func (db *DB) Scrub(ctx context.Context, tables ...string) error { return db.engine.scrub(ctx, tables) }

// Close releases the database.
func (db *DB) Close() error { return db.engine.close() }

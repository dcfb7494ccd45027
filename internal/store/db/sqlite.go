package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/gofrs/flock"
	"github.com/jmoiron/sqlx"
	"modernc.org/sqlite"
	sqlitelib "modernc.org/sqlite/lib"
)

const (
	// FULL syncs the log at every commit. A checkpoint copies each page once
	// however often it changed, so a longer log means less to write.
	sqliteWriterOptions = "_pragma=busy_timeout(10000)&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)" +
		"&_pragma=wal_autocheckpoint(8192)&_pragma=journal_size_limit(67108864)&_pragma=cache_size(-16384)" +
		"&_pragma=temp_store(MEMORY)&_txlock=immediate"
	sqliteReaderOptions = "_pragma=busy_timeout(10000)&_pragma=query_only(1)&_pragma=temp_store(MEMORY)"
)

// sqliteEngine has one connection that writes, and two pools that read.
type sqliteEngine struct {
	path            string
	readers         sqliteReaders
	requestsReaders sqliteReaders
	writer          *sqlx.DB
	connection      *sqlx.Conn    // the writer's only one
	statements      *sqliteRunner // on connection
	turn            gate          // held while writing
	room            sqliteRoom
	serverLock      *flock.Flock
	only            *incarnation // a file never fails over
}

type sqliteReaders struct {
	pool       *sqlx.DB
	statements *sqliteRunner
}

func newSQLiteReaders(path string, connections int) sqliteReaders {
	pool := sqlitePool(path, sqliteReaderOptions, connections)
	return sqliteReaders{pool, &sqliteRunner{preparer: pool}}
}

func openSQLite(ctx context.Context, path string, options Options) (*DB, error) {
	if _, err := os.Stat(path + partialSuffix); err == nil && fileSize(path) == 0 {
		return nil, unfinishedCopy("delete " + path + partialSuffix)
	}
	path, err := createSQLiteFile(path)
	if err != nil {
		return nil, err
	}
	db, err := connectSQLite(ctx, path, options)
	if err != nil {
		return nil, err
	}
	if err := db.Migrate(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), db.Close())
	}
	return db, nil
}

// connectSQLite leaves the schema as it is.
func connectSQLite(ctx context.Context, path string, options Options) (*DB, error) {
	// Reading takes only CPU, so a tenant gets half the cores, and there are readers for four such.
	share := min(max(runtime.GOMAXPROCS(0)/2, 2), 8)
	e := &sqliteEngine{
		path:            path,
		readers:         newSQLiteReaders(path, 2*share),
		requestsReaders: newSQLiteReaders(path, 4*share),
		writer:          sqlitePool(path, sqliteWriterOptions, 1),
		turn:            make(gate, 1),
		room:            sqliteRoom{path: path},
		serverLock:      flock.New(path + ".lock"),
		only:            newIncarnation(path),
	}
	if err := persistently(func() (err error) { e.connection, err = e.writer.Connx(ctx); return wrap(err) }); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), e.close())
	}
	e.statements = &sqliteRunner{preparer: e.connection}
	return (&shared{e, newSignals(), &health{log: options.Log}, newTenantGates(share)}).in(workLane), nil
}

// createSQLiteFile keeps a new file from other users, since it will hold secrets.
// It returns the real path, so that every name for the file shares one lock.
func createSQLiteFile(path string) (string, error) {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		err = file.Close()
	}
	if err != nil && !errors.Is(err, os.ErrExist) {
		return "", err
	}
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return "", err
	}
	return filepath.Abs(path)
}

func sqlitePool(path, options string, connections int) *sqlx.DB {
	file := url.URL{Path: filepath.ToSlash(path)}
	pool := sqlx.MustOpen("sqlite", "file:"+file.EscapedPath()+"?"+options) // fails only for an unknown driver
	pool.SetMaxOpenConns(connections)
	pool.SetMaxIdleConns(connections)
	return pool
}

// persistently tries fn again when it fails, in case it lost a race with another
// command that was creating the same file.
func persistently(fn func() error) error {
	for try := 1; ; try++ {
		err := fn()
		if !Failed(err) || try == 5 {
			return err
		}
		time.Sleep(time.Duration(try) * 50 * time.Millisecond)
	}
}

func (e *sqliteEngine) dialect() Dialect { return SQLite }

func (e *sqliteEngine) incarnation() *incarnation { return e.only }

func (e *sqliteEngine) readersOf(lane lane) sqliteReaders {
	if lane == requestsLane {
		return e.requestsReaders
	}
	return e.readers
}

func (e *sqliteEngine) each(ctx context.Context, lane lane, query string, args []any, fn rowFunc) error {
	return e.readersOf(lane).statements.each(ctx, query, args, fn)
}

func (e *sqliteEngine) takeTurn(ctx context.Context, fn func() error) error {
	if err := e.turn.enter(ctx); err != nil {
		return err
	}
	defer e.turn.leave()
	return fn()
}

func (e *sqliteEngine) write(ctx context.Context, _ lane, fn func(*Tx) error) error {
	return e.takeTurn(ctx, func() error {
		if err := e.room.ration(ctx, e.connection); err != nil {
			return wrap(err)
		}
		if _, err := e.statements.exec(ctx, "BEGIN IMMEDIATE"); err != nil {
			return wrap(err)
		}
		committed := false
		defer func() {
			if !committed {
				// This fails only if SQLite has rolled back by itself.
				_, _ = e.statements.exec(context.WithoutCancel(ctx), "ROLLBACK")
			}
		}()
		e.room.reserve()
		if err := fn(newTx(SQLite, e.statements)); err != nil {
			return err
		}
		_, err := e.statements.exec(ctx, "COMMIT")
		committed = err == nil
		return wrap(err)
	})
}

func (e *sqliteEngine) snapshot(ctx context.Context, lane lane, fn func(Reader) error) error {
	return sqliteSnapshot(ctx, e.readersOf(lane).pool, fn)
}

func sqliteSnapshot(ctx context.Context, pool *sqlx.DB, fn func(Reader) error) error {
	tx, err := pool.BeginTxx(ctx, &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return wrap(err)
	}
	defer func() { _ = tx.Rollback() }()
	return fn(queries{SQLite, &sqliteRunner{preparer: tx}})
}

func (e *sqliteEngine) becomeServer(context.Context) error {
	locked, err := e.serverLock.TryLock()
	if err == nil && !locked {
		return fmt.Errorf("another server is using %s; several nodes need PostgreSQL", e.path)
	}
	return err
}

func (e *sqliteEngine) scrub(ctx context.Context, _ []string) error {
	return e.takeTurn(ctx, func() error {
		// The copy that VACUUM makes is as large as the database, so it goes to a file.
		_, err := e.connection.ExecContext(ctx,
			"PRAGMA temp_store = FILE; VACUUM; PRAGMA temp_store = MEMORY; PRAGMA wal_checkpoint(TRUNCATE)")
		return wrap(err)
	})
}

func (e *sqliteEngine) close() error {
	err := errors.Join(e.readers.pool.Close(), e.requestsReaders.pool.Close())
	if e.connection != nil {
		err = errors.Join(err, e.statements.close(), e.connection.Close())
	}
	return errors.Join(err, e.writer.Close(), e.serverLock.Close())
}

// sqliteAdvice says what an operator can do about err, if anything.
func sqliteAdvice(err error) string {
	cause, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return ""
	}
	switch cause.Code() & 0xff {
	case sqlitelib.SQLITE_FULL:
		return "the disk is full; make room, or shorten --retention, and work resumes"
	case sqlitelib.SQLITE_IOERR:
		return "the disk is full or failing"
	case sqlitelib.SQLITE_CORRUPT, sqlitelib.SQLITE_NOTADB:
		return "the database file is damaged; restore it from a backup"
	}
	return ""
}

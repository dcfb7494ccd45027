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

// sqliteEngine has one connection that writes and a pool that reads.
type sqliteEngine struct {
	path            string
	readers, writer *sqlx.DB
	connection      *sqlx.Conn    // the writer's only one
	statements      *sqliteRunner // on connection
	turn            chan struct{} // held while writing; unlike a mutex, it serves in order
	serverLock      *flock.Flock
}

func openSQLite(ctx context.Context, path string) (*DB, error) {
	path, err := createSQLiteFile(path)
	if err != nil {
		return nil, err
	}
	e := &sqliteEngine{
		path:       path,
		readers:    sqlitePool(path, sqliteReaderOptions, min(2*runtime.GOMAXPROCS(0), 16)),
		writer:     sqlitePool(path, sqliteWriterOptions, 1),
		turn:       make(chan struct{}, 1),
		serverLock: flock.New(path + ".lock"),
	}
	if err = migrate(ctx, e.writer.DB, SQLite, persistently); err == nil {
		e.connection, err = e.writer.Connx(ctx)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, wrap(err)), e.close())
	}
	e.statements = &sqliteRunner{preparer: e.connection}
	return newDB(queries{SQLite, &sqliteRunner{preparer: e.readers}}, e, newSignals()), nil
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
func persistently(_ context.Context, fn func() error) error {
	for try := 1; ; try++ {
		err := fn()
		if !Failed(err) || try == 5 {
			return err
		}
		time.Sleep(time.Duration(try) * 50 * time.Millisecond)
	}
}

func (e *sqliteEngine) takeTurn(ctx context.Context, fn func() error) error {
	select {
	case e.turn <- struct{}{}:
		defer func() { <-e.turn }()
		return fn()
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (e *sqliteEngine) write(ctx context.Context, fn func(*Tx) error) error {
	return e.takeTurn(ctx, func() error {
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
		if err := fn(&Tx{queries: queries{SQLite, e.statements}}); err != nil {
			return err
		}
		_, err := e.statements.exec(ctx, "COMMIT")
		committed = err == nil
		return wrap(err)
	})
}

func (e *sqliteEngine) snapshot(ctx context.Context, fn func(Reader) error) error {
	tx, err := e.readers.BeginTxx(ctx, &sql.TxOptions{ReadOnly: true})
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
	err := e.readers.Close()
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
		return "the disk is full; work resumes when there is room"
	case sqlitelib.SQLITE_IOERR:
		return "the disk is full or failing"
	case sqlitelib.SQLITE_CORRUPT, sqlitelib.SQLITE_NOTADB:
		return "the database file is damaged; restore it from a backup"
	}
	return ""
}

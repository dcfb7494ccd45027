package db

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
	"modernc.org/sqlite"
	sqlitelib "modernc.org/sqlite/lib"
)

const (
	// partialSuffix ends the name of a copy until it is whole.
	partialSuffix = ".partial"
	// A partial copy is of no use, so it needs no journal, and only one sync.
	sqliteCopyOptions = "_pragma=journal_mode(OFF)&_pragma=synchronous(OFF)&_pragma=cache_size(-32768)"
)

func readSQLite(ctx context.Context, path string, fn func(Reader) error) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	read := func(mode string, fn func(Reader) error) error {
		pool := sqlitePool(path, mode+"&"+sqliteReaderOptions, 1)
		defer pool.Close()
		return sqliteSnapshot(ctx, pool, fn)
	}
	// The last to close a file, unless it may only read, moves the log into it and removes the log.
	// That would change a file whose server has crashed, and only tidies up after us if there was no log.
	if _, err := os.Stat(path + "-wal"); err == nil {
		return read("mode=ro", fn)
	}
	err = read("mode=rw", func(r Reader) error { _, err := storedVersion(ctx, r); return err })
	if cause, ok := errors.AsType[*sqlite.Error](err); ok && (cause.Code()&0xff == sqlitelib.SQLITE_CANTOPEN || cause.Code()&0xff == sqlitelib.SQLITE_READONLY) {
		return read("immutable=1", fn) // in a folder where not even a log can be made
	}
	return read("mode=rw", fn)
}

func fillSQLite(ctx context.Context, path string, fill func(*Tx) error) error {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	if err := checkUnused(path); err != nil {
		return err
	}
	lock := flock.New(path + ".lock") // a server's too
	if locked, err := lock.TryLock(); err != nil {
		return err
	} else if !locked {
		return fmt.Errorf("another copy, or a server, is using %s", path)
	}
	defer lock.Close()
	defer os.Remove(lock.Path())

	partial := path + partialSuffix
	file, err := os.OpenFile(partial, os.O_RDWR|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	if err := errors.Join(file.Chmod(0o600), writeSQLite(ctx, partial, fill)); err != nil {
		return errors.Join(err, file.Truncate(0), file.Close()) // its name still marks the target
	}
	if err := errors.Join(file.Sync(), file.Close(), checkUnused(path)); err != nil {
		return err
	}
	if err := os.Rename(partial, path); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = folder.Sync() // not every system can
		_ = folder.Close()
	}
	return nil
}

// checkUnused also refuses the log of an earlier database, which SQLite would apply to the copy.
func checkUnused(path string) error {
	for _, name := range []string{path, path + "-wal", path + "-journal"} {
		if info, err := os.Stat(name); err == nil && (info.Size() > 0 || !info.Mode().IsRegular()) {
			return fmt.Errorf("%s exists already: give the name of a new file", name)
		}
	}
	return nil
}

func writeSQLite(ctx context.Context, path string, fill func(*Tx) error) error {
	pool := sqlitePool(path, sqliteCopyOptions, 1)
	defer pool.Close()
	tx, err := pool.BeginTxx(context.WithoutCancel(ctx), nil) // each statement heeds ctx
	if err != nil {
		return wrap(err)
	}
	defer func() { _ = tx.Rollback() }()
	if err := fill(newTx(SQLite, &sqliteRunner{preparer: tx})); err != nil {
		return err
	}
	return wrap(tx.Commit())
}

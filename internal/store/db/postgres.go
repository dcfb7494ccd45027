package db

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"database/sql/driver"
	"errors"
	"maps"
	"net/url"
	"strings"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"
)

const (
	workConnections    = 12
	requestConnections = 6
	signalChannel      = "sorohook"
	migrationLock      = 0x736f726f686f6f6b // "sorohook"
)

// postgresSettings hold for every connection, unless the URL sets them.
var postgresSettings = map[string]string{
	// A node that freezes inside a transaction must not keep its locks.
	"idle_in_transaction_session_timeout": "10s",
	// Queues change faster than their statistics. Every query here is written
	// for an index scan, and the planner should not guess its way to another.
	"enable_seqscan":    "off",
	"enable_bitmapscan": "off",
	"enable_hashjoin":   "off",
	"enable_mergejoin":  "off",
	"jit":               "off",
}

type postgresEngine struct {
	pool     *sqlx.DB
	requests *sqlx.DB // the pool of DB.ForRequests
	url      string
	origin   string // marks this process's signals, which it has already seen
	signals  *signals
	listener *pq.Listener
}

func openPostgres(ctx context.Context, target string) (*DB, error) {
	connector, err := postgresConnector(target)
	if err != nil {
		return nil, err
	}
	newPool := func(size int) *sqlx.DB {
		pool := sqlx.NewDb(sql.OpenDB(connector), "postgres")
		pool.SetMaxOpenConns(size)
		pool.SetMaxIdleConns(size)
		return pool
	}
	e := &postgresEngine{pool: newPool(workConnections), requests: newPool(requestConnections), url: target, origin: rand.Text(), signals: newSignals()}
	if err := migrate(ctx, e.pool.DB, Postgres, e.exclusively); err != nil {
		return nil, errors.Join(err, e.close())
	}
	db := newDB(queries{Postgres, postgresRunner{e.pool}}, e, e.signals)
	db.forRequests = new(*db)
	db.forRequests.runner, db.forRequests.engine = postgresRunner{e.requests}, &postgresEngine{pool: e.requests, origin: e.origin}
	return db, nil
}

func postgresConnector(target string) (driver.Connector, error) {
	if _, err := url.Parse(target); err != nil {
		// The parser's own message would quote the password.
		return nil, errors.New("the PostgreSQL URL is malformed; special characters in a password need percent-encoding")
	}
	config, err := pq.NewConfig(target)
	if err != nil {
		return nil, err
	}
	settings := maps.Clone(postgresSettings)
	maps.Copy(settings, config.Runtime)
	config.Runtime = settings
	config.BinaryParameters = true // one round trip for a query, not two
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, 5*time.Second)
	config.ApplicationName = cmp.Or(config.ApplicationName, "sorohook")
	connector, err := pq.NewConnectorConfig(config)
	if err != nil {
		return nil, err
	}
	connector.Dialer(postgresDialer{})
	return connector, nil
}

// exclusively runs fn under a lock, because nodes may start together on an empty database.
func (e *postgresEngine) exclusively(ctx context.Context, fn func() error) error {
	holder, err := e.pool.Conn(ctx)
	if err != nil {
		return wrap(err)
	}
	defer holder.Close()
	if _, err := holder.ExecContext(ctx, `SELECT pg_advisory_lock($1)`, int64(migrationLock)); err != nil {
		return wrap(err)
	}
	err = fn()
	_, unlockErr := holder.ExecContext(ctx, `SELECT pg_advisory_unlock($1)`, int64(migrationLock))
	return cmp.Or(err, wrap(unlockErr))
}

func (e *postgresEngine) write(ctx context.Context, fn func(*Tx) error) error {
	const deadlock, tries = "40P01", 3
	for try := 1; ; try++ {
		err := e.writeOnce(ctx, fn)
		if pq.As(err, deadlock) == nil || try == tries {
			return err
		}
	}
}

func (e *postgresEngine) writeOnce(ctx context.Context, fn func(*Tx) error) error {
	begun, err := e.pool.BeginTxx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return wrap(err)
	}
	defer func() { _ = begun.Rollback() }()
	tx := &Tx{queries: queries{Postgres, postgresRunner{begun}}, postgres: begun.Tx}
	if err := fn(tx); err != nil {
		return err
	}
	for _, signal := range tx.signals {
		if _, err := tx.Exec(ctx, `SELECT pg_notify($1, $2)`, signalChannel, e.origin+" "+string(signal)); err != nil {
			return err
		}
	}
	return wrap(begun.Commit())
}

func (e *postgresEngine) snapshot(ctx context.Context, fn func(Reader) error) error {
	tx, err := e.pool.BeginTxx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return wrap(err)
	}
	defer func() { _ = tx.Rollback() }()
	return fn(queries{Postgres, postgresRunner{tx}})
}

func (e *postgresEngine) becomeServer(ctx context.Context) error {
	e.listener = pq.NewDialListener(postgresDialer{}, e.url, 100*time.Millisecond, 2*time.Second, nil)
	go func() {
		for notification := range e.listener.Notify {
			if notification == nil { // reconnected
				continue
			}
			if origin, signal, _ := strings.Cut(notification.Extra, " "); origin != e.origin {
				e.signals.raise(Signal(signal))
			}
		}
	}()
	// Listen waits for a connection, and only Close interrupts it.
	defer context.AfterFunc(ctx, func() { _ = e.listener.Close() })()
	return wrap(e.listener.Listen(signalChannel))
}

func (e *postgresEngine) scrub(ctx context.Context, tables []string) error {
	_, err := e.pool.ExecContext(ctx, "VACUUM FULL "+strings.Join(tables, ", "))
	return wrap(err)
}

func (e *postgresEngine) close() error {
	if e.listener != nil {
		_ = e.listener.Close() // fails only if closed already
	}
	return errors.Join(e.pool.Close(), e.requests.Close())
}

func postgresList[T int64 | string](list []T) driver.Valuer { return pq.Array(list) }

type postgresRunner struct{ session sqlx.ExtContext }

func (r postgresRunner) query(ctx context.Context, query string, args []any) (*sqlx.Rows, error) {
	return r.session.QueryxContext(ctx, query, args...)
}

func (r postgresRunner) exec(ctx context.Context, query string, args ...any) (sql.Result, error) {
	return r.session.ExecContext(ctx, query, args...)
}

package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"
)

const maxPreparedStatements = 256

// serverColumns fill a server. A database that was dropped and restored counts as another.
const serverColumns = `extract(epoch FROM pg_postmaster_start_time())::text || '/' ||
		(SELECT oid FROM pg_database WHERE datname = current_database()) AS id,
	pg_is_in_recovery() OR current_setting('default_transaction_read_only')::boolean AS read_only`

// greeting asks what a new connection leads to. A server credits settings to its client only if they came
// in the first packet of its connection, and a pooler, whose connections serve many, sends its own.
const greeting = `BEGIN; SELECT ` + serverColumns + `, current_setting('server_encoding') AS encoding,
	(SELECT count(*) = 2 FROM pg_settings WHERE name IN ('application_name', 'DateStyle') AND source = 'client') AS direct`

var errReadOnly = errors.New("the server is a standby, or read-only")

// server is what answers a session.
type server struct {
	ID       string `db:"id"`
	ReadOnly bool   `db:"read_only"`
}

// route is how a session reaches its server.
type route struct {
	dsn    string
	direct bool // with no pooler between, so that the server and its state last as long as the session
}

// session is one connection to PostgreSQL, or to a pooler.
type session struct {
	route
	target   postgresTarget
	server   server
	encoding string

	socket *socket
	owner  *sqlx.DB
	conn   *sqlx.Conn

	inTransaction bool
	prepared      *simplelru.LRU[string, *sqlx.Stmt]
	plannedAt     time.Time
}

// connect opens a session with the first host that takes writes. It begins with that of
// the last route, if any, so that a host which has vanished does not delay every session.
func (t postgresTarget) connect(ctx context.Context, last *route) (*session, error) {
	first := max(slices.IndexFunc(t.hosts, func(host postgresHost) bool { return last != nil && host.dsn == last.dsn }), 0)
	var failures []error
	for _, host := range slices.Concat(t.hosts[first:], t.hosts[:first]) {
		s := &session{route: route{dsn: host.dsn}, target: t, socket: new(socket), plannedAt: time.Now()}
		err := s.open(ctx)
		if err == nil {
			return s, nil
		}
		s.close()
		failures = append(failures, fmt.Errorf("%s: %w", host.name, err))
	}
	return nil, errors.Join(failures...)
}

func (s *session) open(ctx context.Context) error {
	config, err := pq.NewConfig(s.dsn)
	if err != nil {
		return err
	}
	config.Multi = nil // PGHOST may have added some
	connector, err := pq.NewConnectorConfig(config)
	if err != nil {
		return err
	}
	connector.Dialer(s.socket)
	defer context.AfterFunc(ctx, s.socket.close)()
	s.owner = sqlx.NewDb(sql.OpenDB(connector), "postgres")
	if s.conn, err = s.owner.Connx(ctx); err != nil {
		return err
	}
	s.socket.keep()
	s.prepared, _ = simplelru.NewLRU(maxPreparedStatements, func(_ string, statement *sqlx.Stmt) { _ = statement.Close() })

	ctx = context.WithoutCancel(ctx) // closing the socket is quicker
	if err := s.conn.QueryRowContext(ctx, greeting).Scan(&s.server.ID, &s.server.ReadOnly, &s.encoding, &s.direct); err != nil {
		return err
	}
	s.socket.pooled.Store(!s.direct)
	if err := s.checkWritable(); err != nil {
		return err
	}
	_, err = s.conn.ExecContext(ctx, "SELECT "+s.settings()+"; COMMIT")
	return err
}

func (s *session) checkWritable() error {
	if s.server.ReadOnly && !s.target.onlyReads {
		return errReadOnly
	}
	return nil
}

// settings are columns that apply the target's settings. Behind a pooler they last
// for one transaction, after which the server's connection may be another program's.
func (s *session) settings() string {
	var calls []string
	for _, name := range slices.Sorted(maps.Keys(s.target.settings)) {
		calls = append(calls, fmt.Sprintf("set_config(%s, %s, %t)", pq.QuoteLiteral(name), pq.QuoteLiteral(s.target.settings[name]), !s.direct))
	}
	if _, chosen := s.target.settings["synchronous_commit"]; !chosen {
		// Or a crash would lose commits that were acted on, and with no new postmaster to show it.
		calls = append(calls, fmt.Sprintf(
			"CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'local', %t) END", !s.direct))
	}
	return "ARRAY[" + strings.Join(calls, ", ") + "]"
}

// beginPooled begins a transaction, applies the settings and learns the server, all in one round trip.
func (s *session) beginPooled(ctx context.Context, begin string) error {
	var applied string
	row := s.conn.QueryRowContext(ctx, begin+"; SELECT "+serverColumns+", "+s.settings())
	if err := row.Scan(&s.server.ID, &s.server.ReadOnly, &applied); err != nil {
		return err
	}
	return s.checkWritable()
}

func (s *session) rollBack(ctx context.Context) error {
	if !s.inTransaction {
		return nil
	}
	s.inTransaction = false
	_, err := s.conn.ExecContext(context.WithoutCancel(ctx), "ROLLBACK")
	return err
}

// close has nothing to report: whatever was not committed is void.
func (s *session) close() {
	if s.conn != nil {
		_ = s.conn.Close()
	}
	if s.owner != nil {
		_ = s.owner.Close()
	}
	s.socket.close()
}

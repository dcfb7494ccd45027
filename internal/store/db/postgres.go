package db

import (
	"context"
	"crypto/rand"
	"crypto/x509"
	"errors"
	"strings"
	"sync"

	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"
)

// How a transaction begins. A lone statement needs none, except behind a pooler or for the savepoints of an escapingRunner.
const (
	noTransaction = ""
	beginWrite    = "BEGIN ISOLATION LEVEL READ COMMITTED"
	beginSnapshot = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL plan_cache_mode = force_custom_plan"
)

// minConnectionsToListen is the fewest that can spare one for signals.
const minConnectionsToListen = 5

type postgresEngine struct {
	pool      *pool
	gates     map[lane][]gate
	health    *health
	signals   *signals
	origin    string // marks this process's signals, which it has already seen
	canListen bool
	listening sync.WaitGroup
}

// connectPostgres leaves the schema as it is, and connects on first use.
func connectPostgres(target postgresTarget, options Options) *DB {
	e := &postgresEngine{
		health: &health{log: options.Log}, signals: newSignals(), origin: rand.Text(),
		canListen: options.Connections >= minConnectionsToListen,
	}
	size := options.Connections
	if e.canListen {
		size--
	}
	// One connection is left for the heartbeat. Of the rest, work and requests may each take most, but not all.
	rest := max(size-1, 1)
	work, requests, both := make(gate, rest-(rest+2)/4), make(gate, (rest+1)/2), make(gate, rest)
	e.pool, e.gates = newPool(target, size), map[lane][]gate{workLane: {work, both}, requestsLane: {requests, both}}
	return (&shared{e, e.signals, e.health, newTenantGates(max(cap(requests)/2, 1))}).in(workLane)
}

func (e *postgresEngine) dialect() Dialect { return Postgres }

func (e *postgresEngine) incarnation() *incarnation { return e.pool.current.Load() }

func (e *postgresEngine) each(ctx context.Context, lane lane, query string, args []any, fn rowFunc) error {
	answered := false
	read := func(r postgresRunner) error {
		err := r.takingAnyText().each(ctx, query, args, func(rows *sqlx.Rows) (bool, error) { answered = true; return fn(rows) })
		if err != nil {
			return err
		}
		return r.commit(ctx, "")
	}
	err := e.run(ctx, lane, noTransaction, read)
	// The connection may have died while idle. Any other statement may have taken effect.
	if lostConnection(err) && !answered && strings.HasPrefix(strings.TrimSpace(query), "SELECT") {
		return e.run(ctx, lane, noTransaction, read)
	}
	return err
}

func (e *postgresEngine) write(ctx context.Context, lane lane, fn func(*Tx) error) error {
	const deadlock, tries = "40P01", 3
	for try := 1; ; try++ {
		err := e.run(ctx, lane, beginWrite, func(r postgresRunner) error {
			tx := newTx(Postgres, r.takingAnyText())
			if err := fn(tx); err != nil {
				return err
			}
			return r.commit(ctx, e.notifications(tx.signals))
		})
		if pq.As(err, deadlock) == nil || try == tries {
			return err
		}
	}
}

func (e *postgresEngine) snapshot(ctx context.Context, lane lane, fn func(Reader) error) error {
	return e.run(ctx, lane, beginSnapshot, func(r postgresRunner) error { return fn(queries{Postgres, r.takingAnyText()}) })
}

// run gives fn a session of the server that ctx is tied to, and rolls back what fn does not commit.
func (e *postgresEngine) run(ctx context.Context, lane lane, begin string, fn func(postgresRunner) error) error {
	if err := checkFence(ctx, e, e.incarnation().id); err != nil {
		return err
	}
	served := func() {}
	if lane != requestsLane { // requests that wait behind each other starve no work
		served = e.health.awaitConnection()
		defer served()
	}
	for _, gate := range e.gates[lane] {
		if err := gate.enter(ctx); err != nil {
			return wrap(err)
		}
		defer gate.leave()
	}
	begun := false
	use := func(s *session) error {
		// The API's queries are planned for their values, since one filter may be rare and the next common.
		// A snapshot's are too, but prepared, since only then do blobs come as bytes and not as hex.
		r := postgresRunner{s, s.direct && (lane == workLane || begin == beginSnapshot)}
		if err := r.begin(ctx, begin); err != nil {
			return wrap(err)
		}
		served()
		begun = true
		if !s.direct {
			e.pool.observe(s)
		}
		if err := checkFence(ctx, e, s.server.ID); err != nil {
			return err
		}
		return fn(r)
	}
	err := e.pool.with(ctx, use)
	if lostConnection(err) && !begun {
		return e.pool.with(ctx, use)
	}
	return err
}

func (e *postgresEngine) scrub(ctx context.Context, tables []string) error {
	// VACUUM cannot be in a transaction, which behind a pooler is what carries the search_path.
	var names string
	err := queries{Postgres, laneSource{e, workLane}}.Get(ctx, &names, `
		SELECT string_agg(format('%s.%I', relnamespace::regnamespace, relname), ', ') FROM pg_class WHERE oid = ANY($1::regclass[])`, tables)
	if err != nil {
		return err
	}
	return e.pool.with(ctx, func(s *session) error {
		_, err := s.conn.ExecContext(ctx, "VACUUM FULL "+names)
		return wrap(err)
	})
}

// laneSource lets the engine make queries of its own.
type laneSource struct {
	engine engine
	lane   lane
}

func (s laneSource) each(ctx context.Context, query string, args []any, fn rowFunc) error {
	return s.engine.each(ctx, s.lane, query, args, fn)
}

func (e *postgresEngine) close() error {
	e.pool.close()
	e.listening.Wait()
	return nil
}

// refusedValue reports whether err is the fault of a value, and so says nothing about the database.
func refusedValue(err error) bool {
	const dataException = "22"
	cause := pq.As(err)
	return cause != nil && cause.Code.Class() == dataException
}

// postgresAdvice says what an operator can do about err, if anything.
func postgresAdvice(err error) string {
	if errors.Is(err, pq.ErrSSLNotSupported) {
		return "the server offers no TLS; if the network to it is safe, put sslmode=disable in the URL"
	}
	if _, unknown := errors.AsType[x509.UnknownAuthorityError](err); unknown {
		return "the server's certificate is from an unknown authority; put sslrootcert=FILE in the URL, with the provider's CA certificate"
	}
	return ""
}

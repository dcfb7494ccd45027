package db_test

import (
	"context"
	"errors"
	"io"
	"log"
	"net"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/faulttest"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

// routes are the ways to a server: directly, and through a pooler in each mode.
func routes(t *testing.T, target string) map[string]*db.DB {
	return map[string]*db.DB{
		"direct":      dbtest.Open(t, target),
		"session":     dbtest.Open(t, faulttest.NewPooler(t, target, faulttest.SessionPooling).URL),
		"transaction": dbtest.Open(t, faulttest.NewPooler(t, target, faulttest.TransactionPooling).URL),
	}
}

func awaitWrite(t *testing.T, database *db.DB) {
	t.Helper()
	servertest.Eventually(t, "a write", func() bool {
		_, err := database.Exec(t.Context(), `UPDATE chain SET ledger = ledger + 1`)
		return err == nil
	})
}

func TestAStatementBehindAPoolerIsCancelledByHangingUp(t *testing.T) {
	t.Parallel()
	target := dbtest.Target(t, db.Postgres)
	pooler := faulttest.NewPooler(t, target, faulttest.TransactionPooling)
	direct, pooled := dbtest.Open(t, target), dbtest.Open(t, pooler.URL)
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error, 1)
	go func() { _, err := pooled.Exec(ctx, `SELECT pg_sleep(60)`); ended <- err }()
	servertest.Eventually(t, "the statement to run", func() (running bool) {
		const query = `SELECT count(*) > 0 FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()`
		return direct.Get(t.Context(), &running, query) == nil && running
	})
	cancel()
	if err := <-ended; err == nil || strings.Contains(pooler.Log(), "cancel request") {
		t.Errorf("got %v, and the pooler logged:\n%s", err, pooler.Log())
	}
	awaitWrite(t, pooled)
}

func TestNothingFencedReachesAPromotedStandby(t *testing.T) {
	t.Parallel()
	cluster := faulttest.NewCluster(t)
	databases, fenced := routes(t, cluster.URL), map[string]context.Context{}
	standby, err := cluster.NewStandby()
	must(t, err)
	must(t, standby.FallBehind())
	for route, database := range databases {
		ctx, end := database.Fence(t.Context())
		defer end()
		fenced[route] = ctx
		_, err := database.Exec(ctx, `INSERT INTO counters (name) VALUES ($1)`, "x "+route)
		must(t, err)
	}
	must(t, standby.Promote())

	for route, database := range databases {
		servertest.Eventually(t, "the fence of "+route, func() bool {
			_, err := database.Exec(context.WithoutCancel(fenced[route]), `INSERT INTO counters (name) VALUES ('x late')`)
			return err == nil || errors.Is(err, db.ErrFailedOver)
		})
		if <-fenced[route].Done(); !errors.Is(context.Cause(fenced[route]), db.ErrFailedOver) {
			t.Errorf("%s: the context ended with %v", route, context.Cause(fenced[route]))
		}
		awaitWrite(t, database)
		if rows := value[int](t, database, `SELECT count(*) FROM counters WHERE name LIKE 'x %'`); rows != 0 {
			t.Errorf("%s: the promoted standby has %d rows that are lost or late", route, rows)
		}
	}
}

func TestAStandbyIsNeverTakenForThePrimary(t *testing.T) {
	t.Parallel()
	cluster := faulttest.NewCluster(t)
	databases := routes(t, cluster.URL)
	standby, err := cluster.NewStandby()
	must(t, err)

	t.Run("in a list of hosts", func(t *testing.T) {
		first, _ := url.Parse(standby.URL)
		awaitWrite(t, dbtest.Open(t, strings.Replace(cluster.URL, "@", "@"+first.Host+",", 1)))
		_, err := db.Open(t.Context(), standby.URL)
		wantError(t, err, "is a standby")
	})
	t.Run("but may be copied", func(t *testing.T) {
		must(t, db.Copy(t.Context(), standby.URL, dbtest.Target(t, db.SQLite), quietly))
	})
	t.Run("while the name leads to it", func(t *testing.T) {
		giveBack := standby.TakeName()
		for _, database := range databases {
			servertest.Eventually(t, "a read to be refused", func() bool {
				err := database.Get(t.Context(), new(int64), `SELECT ledger FROM chain`)
				return err == nil || strings.Contains(err.Error(), "is a standby")
			})
			wantError(t, database.Ready(t.Context()), "is a standby")
		}
		giveBack()
		for _, database := range databases {
			awaitWrite(t, database)
		}
	})
}

func TestATransactionPoolerIsLeftWithNoStateOfOurs(t *testing.T) {
	t.Parallel()
	pooler := faulttest.NewPooler(t, dbtest.Target(t, db.Postgres), faulttest.TransactionPooling)
	database := dbtest.Open(t, pooler.URL)
	must(t, database.BecomeServer(t.Context()))
	if got := value[string](t, database, `SELECT current_setting($1)`, "enable_seqscan"); got != "off" {
		t.Errorf("our own statements have enable_seqscan %s", got)
	}
	must(t, faulttest.Exec(pooler.URL, `DO $$ BEGIN ASSERT current_setting('enable_seqscan') = 'on'
		AND NOT EXISTS (SELECT FROM pg_prepared_statements) AND NOT EXISTS (SELECT FROM pg_listening_channels()); END $$`))

	incarnation, signal := database.Incarnation(), database.Watch(db.LedgerCommitted)
	must(t, pooler.Restart())
	awaitWrite(t, dbtest.Open(t, pooler.URL))
	<-signal
	if awaitWrite(t, database); database.Incarnation() != incarnation {
		t.Error("the pooler's restart passed for a failover")
	}
}

func TestTheErrorForAServerWithoutTLSNamesSSLMode(t *testing.T) {
	t.Parallel()
	plain, _, _ := strings.Cut(faulttest.NewCluster(t).URL, "?")
	awaitWrite(t, dbtest.Open(t, plain))
	_, err := db.Open(t.Context(), plain+"?channel_binding=require")
	wantError(t, err, "sslmode")
}

func TestTheErrorForAPrivateAuthorityNamesSSLRootCert(t *testing.T) {
	t.Parallel()
	// With sslnegotiation=direct, any TLS server will do as far as its certificate.
	server := httptest.NewUnstartedServer(nil)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	_, err := db.Open(t.Context(), "postgres://me@"+server.Listener.Addr().String()+"/shop?channel_binding=require&sslnegotiation=direct")
	wantError(t, err, "sslrootcert")
}

func TestAHostThatHasFailedIsNotTriedForEverySession(t *testing.T) {
	t.Parallel()
	target := faulttest.NewProxy(t, dbtest.Target(t, db.Postgres))
	failed, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer failed.Close()
	var tries atomic.Int64
	go func() {
		for conn, err := failed.Accept(); err == nil; conn, err = failed.Accept() {
			tries.Add(1)
			_ = conn.Close()
		}
	}()
	database := dbtest.Open(t, strings.Replace(target.URL, "@", "@"+failed.Addr().String()+",", 1))
	atStart := tries.Load()
	target.Cut()()
	if awaitWrite(t, database); atStart == 0 || tries.Load() != atStart {
		t.Errorf("it was tried %d times at the start, and %d in all", atStart, tries.Load())
	}
}

func TestCommitsAreDurableWhateverTheServersDefault(t *testing.T) {
	t.Parallel()
	for given, want := range map[string]string{"off": "local", "remote_apply": "remote_apply"} {
		target := dbtest.Target(t, db.Postgres)
		must(t, faulttest.Exec(target, `DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET synchronous_commit = `+given+`', current_database()); END $$`))
		for route, database := range routes(t, target) {
			if got := value[string](t, database, `SELECT current_setting('synchronous_commit')`); got != want {
				t.Errorf("%s: a default of %s gives %s", route, given, got)
			}
		}
	}
}

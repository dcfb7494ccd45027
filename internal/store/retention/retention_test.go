package retention_test

import (
	"cmp"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/retention"
)

var tick = simnet.Event(simnet.Contract("clock"), simnet.Void(), simnet.Symbol("tick"))

const (
	ticks = `"events":["tick"]`
	week  = 7 * 24 * time.Hour
)

// growing are the tables that gain rows with ledgers and deliveries.
var growing = []string{"spans", "ledgers", "open_terms", "terms", "event_types", "parcels", "runs", "receipts", "attempt_counts"}

// clean runs a round as it will run some time from now.
func clean(t *testing.T, database *db.DB, keep, later time.Duration) {
	t.Helper()
	if err := retention.Clean(t.Context(), database, keep, db.Now().Add(later), slog.New(slog.DiscardHandler)); err != nil {
		t.Fatal(err)
	}
}

// rows counts those of each table that has any.
func rows(t *testing.T, database *db.DB, tables ...string) map[string]int {
	t.Helper()
	counts := map[string]int{}
	for _, table := range tables {
		if count, err := db.Count(t.Context(), database, table); err != nil {
			t.Fatal(err)
		} else if count > 0 {
			counts[table] = count
		}
	}
	return counts
}

// sqlitePages is 0 on PostgreSQL, which reuses space only after its own vacuum.
func sqlitePages(t *testing.T, database *db.DB) (pages int) {
	t.Helper()
	if database.Dialect() == db.SQLite {
		if err := database.Get(t.Context(), &pages, `PRAGMA page_count`); err != nil {
			t.Fatal(err)
		}
	}
	return pages
}

func awaitDeliveries(client *servertest.Client, status string, count int) {
	servertest.Poll(client, "/webhooks/deliveries?status="+status, fmt.Sprint(count, " ", status), func(p api.DeliveryPage) bool { return p.Total == count })
}

func TestDatabaseStopsGrowing(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		node, database := servertest.Start(t, target), dbtest.Open(t, target)
		client := node.Client(t)
		client.Create(servertest.NewEndpoint(t, nil).URL, ticks+`,"batch_size":500`)
		node.AwaitLedger(t, node.Network.Tip())
		var firstSize int
		for range 4 {
			// Each round ends with a whole bucket of the index, which is how its terms go.
			count := 0
			for ; count < 256 || node.Network.Tip()%256 != 255; count++ {
				node.Network.Close(slices.Repeat([]xdr.ContractEvent{tick}, 4)...)
			}
			awaitDeliveries(client, "delivered", 4*count)

			before := rows(t, database, growing...)
			clean(t, database, week, week-time.Hour)
			clean(t, database, 0, 2*week)
			if after := rows(t, database, growing...); !maps.Equal(before, after) {
				t.Fatalf("rows went from %v to %v before their time", before, after)
			}
			clean(t, database, week, week+time.Hour)
			if left := rows(t, database, growing...); len(left) > 0 {
				t.Fatalf("rows outlived their time: %v", left)
			}
			size := sqlitePages(t, database)
			if firstSize = cmp.Or(firstSize, size); size > firstSize*11/10 {
				t.Fatalf("the file has grown from %d pages to %d", firstSize, size)
			}
		}
	})
}

func TestOnlyActiveQueuesAreSpared(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		idle := func(c *server.Config) { c.Roles = []server.Role{server.API, server.Ingest} }
		node := servertest.Start(t, target, idle, func(c *server.Config) { c.Retention = time.Second })
		client, endpoint := node.Client(t), servertest.NewEndpoint(t, nil)
		active, paused := client.Create(endpoint.URL, ticks).ID, client.Create(endpoint.URL, ticks).ID
		client.Do(fmt.Sprint("PATCH /webhooks/", paused), `{"status":"inactive"}`).Expect(http.StatusOK)
		ledger := node.Index(t, tick)

		servertest.Poll(client, "/status", "an empty index", func(s api.Status) bool { return s.OldestLedger == 0 && s.Ledger == ledger })
		awaitDeliveries(client, "pending", 1)
		if left := servertest.Get[api.DeliveryPage](client, "/webhooks/deliveries").Deliveries; left[0].WebhookID != active {
			t.Fatalf("got %+v, want the active webhook's delivery", left)
		}
		servertest.Eventually(t, "a warning", func() bool {
			return strings.Contains(node.Log.String(), fmt.Sprintf("webhook=%d deliveries=1", paused))
		})
		node.Restart(func(c *server.Config) { c.Roles = nil })
		if got := endpoint.AwaitPayloads(1)[0].Ledger; got != ledger {
			t.Errorf("got the event of ledger %d, want %d", got, ledger)
		}
		awaitDeliveries(client, "", 0)
	})
}

func TestDeletedWebhookIsPurgedEvenWithNoRetention(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		node, database := servertest.Start(t, target), dbtest.Open(t, target)
		client, endpoint := node.Client(t), servertest.NewEndpoint(t, nil)
		ids := []int64{client.Create(endpoint.URL, ticks).ID, client.Create(endpoint.URL, ticks).ID}
		node.Index(t, tick)
		awaitDeliveries(client, "delivered", 2)

		tables := []string{"webhooks", "filters", "parcels", "runs", "receipts", "attempt_counts"}
		for i, id := range ids {
			client.Do(fmt.Sprint("DELETE /webhooks/", id), "").Expect(http.StatusNoContent)
			clean(t, database, 0, time.Hour)
			left := rows(t, database, tables...)
			for _, table := range tables {
				if want := len(ids) - 1 - i; left[table] != want {
					t.Errorf("after %d deletions %s has %d rows, want %d", i+1, table, left[table], want)
				}
			}
		}
	})
}

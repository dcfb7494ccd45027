package ingest_test

import (
	"context"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/ingest"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/source/sourcetest"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

// closePaid closes a ledger with a tick and a fee.
func (w watcher) closePaid() uint32 {
	paid := simnet.Transaction{Fee: 100}
	paid.Events = append(paid.Events, tick)
	return w.Network.CloseTransactions(paid)
}

func (w watcher) warnsOf(mention string) {
	w.t.Helper()
	servertest.Poll(w.client, "/status", "a warning of "+mention, func(s api.Status) bool {
		return slices.ContainsFunc(s.Warnings, func(warning string) bool { return strings.Contains(warning, mention) })
	})
}

func TestForgedEventIsRefusedAndCounted(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		w := watch(t, servertest.Start(t, target))
		w.client.Do("GET /status", "").Expect(http.StatusOK, `"warnings":[]`)
		w.Network.RPC.SetRewrite(sourcetest.AlterCall.Rewrite)
		forged := w.closePaid()
		w.reaches("stalled", forged-1, fmt.Sprint(forged), w.Network.URL)
		counted := regexp.MustCompile(`sorohook_ledgers_refused_total\{source="` + w.Network.URL + `"\} [1-9]`)
		if !counted.Match(w.client.Do("GET /metrics", "").Body) {
			t.Error("the refusal was not counted")
		}

		w.Restart(func(c *server.Config) { c.Sources.SkipProof = true })
		w.receives(forged)
		w.warnsOf("--proof off")
	})
}

func TestDatabaseRemembersFeeEvents(t *testing.T) {
	for name, forget := range map[string]string{
		"after they are pruned":            `DELETE FROM ledgers`,
		"that the first release had found": `UPDATE chain SET fee_events = FALSE`,
	} {
		t.Run(name, func(t *testing.T) {
			dbtest.EachTarget(t, func(t *testing.T, target string) {
				w := watch(t, servertest.Start(t, target))
				w.Network.RPC.SetRewrite(sourcetest.OmitFees.Rewrite)
				w.AwaitLedger(t, w.closePaid())
				w.warnsOf("EMIT_CLASSIC_EVENTS")
				w.Network.RPC.SetRewrite(nil)
				complete := w.closePaid()
				w.AwaitLedger(t, complete)

				w.Stop()
				_, err := dbtest.Open(t, target).Exec(t.Context(), forget)
				sourcetest.Check(t, err)
				w.Network.RPC.SetRewrite(sourcetest.OmitFees.Rewrite)
				w.closePaid()
				w.Restart()
				w.reaches("stalled", complete, "EMIT_CLASSIC_EVENTS")
			})
		})
	}
}

func TestForgedLedgerNamesTheLastTrueOne(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		w := watch(t, servertest.Start(t, target))
		agreed := w.Index(t, tick)
		truth := simnet.NewChain(simnet.ChainConfig{})
		_, err := truth.Append(w.Network.At(agreed).XDR())
		sourcetest.Check(t, err)
		w.Index(t, tick)
		forged := w.Index(t, tick)
		w.Network.RPC.SetChain(sourcetest.ExtendPaid(truth, forged+5))
		w.reaches("stalled", forged, fmt.Sprint("sorohook rewind --to-ledger ", agreed))
	})
}

func TestStallIsAnnouncedOnceItHasLasted(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		database := dbtest.Open(t, target)
		const ingester = 0
		var told []ingest.Change
		announcer := ingest.Announcer(func(_ context.Context, _ *db.Tx, change ingest.Change) error {
			told = append(told, change)
			return nil
		})
		for _, step := range []struct {
			state string
			node  int64
			quiet time.Duration
			told  int
		}{
			{"live", ingester, time.Hour, 0},
			{"stalled", ingester, 50 * time.Second, 0},
			{"stalled", ingester + 1, time.Minute, 0},
			{"stalled", ingester, time.Minute, 1},
			{"gap", ingester, time.Hour, 1},
		} {
			sourcetest.Check(t, database.Write(t.Context(), func(tx *db.Tx) error {
				return chain.Report(t.Context(), tx, ingester, chain.Status{State: step.state, Error: "the cause"})
			}))
			sourcetest.Check(t, announcer.Stall(t.Context(), database, step.node, time.Now().Add(-step.quiet)))
			if len(told) != step.told {
				t.Fatalf("after %+v, got %v", step, told)
			}
		}
		if told[0].Kind != ingest.Stalled || !strings.Contains(told[0].Message, "the cause") {
			t.Errorf("got %v", told)
		}
	})
}

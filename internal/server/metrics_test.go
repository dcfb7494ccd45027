package server_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/metrics"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

var tick = simnet.Event(simnet.Contract("clock"), simnet.Void(), simnet.Symbol("tick"))

// samples are values by name and labels, without the common prefix.
type samples map[string]float64

func parse(text string) samples {
	found := samples{}
	for line := range strings.Lines(text) {
		if line, ours := strings.CutPrefix(strings.TrimSpace(line), "sorohook_"); ours {
			space := strings.LastIndexByte(line, ' ')
			found[line[:space]], _ = strconv.ParseFloat(line[space+1:], 64)
		}
	}
	return found
}

// await returns a scrape that began after each value was seen, since one scrape reads
// the counters and the database at different moments.
func await(t *testing.T, client *servertest.Client, want samples) samples {
	t.Helper()
	scrape := func() samples { return parse(string(client.Do("GET /metrics", "").Body)) }
	for name, value := range want {
		servertest.Eventually(t, fmt.Sprint(name, " to be ", value), func() bool {
			actual, present := scrape()[name]
			return present && actual == value
		})
	}
	return scrape()
}

func TestValuesFollowTheWork(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		node := servertest.Start(t, target, func(c *server.Config) { c.StartLedger, c.Sources.SkipGap = 993, true })
		client := node.Client(t)
		client.Create(servertest.NewEndpoint(t, nil).URL, `"events":["tick"]`)
		client.Create(servertest.NewEndpoint(t, nil).URL, `"events":["tick"],"verify":true`)
		client.Create(servertest.NewEndpoint(t, servertest.Status(http.StatusBadRequest)).URL, `"events":["tick"],"retry_4xx":false`)
		ledger := node.Index(t, tick, tick, tick)
		got := await(t, client, samples{
			"database_up": 1, "ledger": float64(ledger), "ledger_lag": 0, "ledgers_skipped": 7, `ingest_state{state="live"}`: 1,
			"ledgers_indexed_total": 2, "events_indexed_total": 3, "deliveries_failed_total": 3,
			`attempts_total{outcome="delivered"}`: 3, `attempts_total{outcome="bad_response_code"}`: 3, `attempts_total{outcome="undeliverable"}`: 0,
			"attempt_duration_seconds_count": 6, "delivery_latency_seconds_count": 3,
			`queue_depth{webhook_status="active"}`: 0, `queue_oldest_age_seconds{webhook_status="active"}`: 0,
			`queue_depth{webhook_status="pending_verification"}`: 3,
		})
		age := time.Since(node.Network.At(ledger).ClosedAt)
		if off := age.Seconds() - got["ledger_age_seconds"]; off < -1 || off > servertest.Patience.Seconds() {
			t.Errorf("the ledger's age is given as %v s, want %v", got["ledger_age_seconds"], age)
		}

		node.Network.RPC.SetRewrite(func(l simnet.Ledger) simnet.Ledger { return l.WithXDR(nil) })
		node.Network.Close()
		got = await(t, client, samples{`ingest_state{state="stalled"}`: 1})
		if got[fmt.Sprintf("source_errors_total{source=%q}", node.Network.URL)] == 0 || got[`queue_oldest_age_seconds{webhook_status="pending_verification"}`] == 0 {
			t.Errorf("want a source's errors and a queue's age, got %v", got)
		}
		wantDocumented(t, got)
	})
}

// wantDocumented holds the manual's table and the example alerts to the metrics that exist.
func wantDocumented(t *testing.T, served samples) {
	read := func(path string) string {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	manual, names, suffix := read("../../docs/operating.md"), map[string]bool{}, regexp.MustCompile(`(_bucket|_sum|_count)?(\{.*)?$`)
	for sample := range served {
		name := "sorohook_" + suffix.ReplaceAllString(sample, "")
		if names[name] = true; !strings.Contains(manual, "`"+name+"`") {
			t.Errorf("the manual lacks %s", name)
		}
	}
	for _, name := range regexp.MustCompile(`sorohook_\w+`).FindAllString(read("../../deploy/alerts.yml"), -1) {
		if !names[suffix.ReplaceAllString(name, "")] {
			t.Errorf("an alert uses %s, which is not served", name)
		}
	}
}

func TestDatabaseThatIsDownGivesNoStaleValues(t *testing.T) {
	database := dbtest.Open(t, dbtest.Target(t, db.SQLite))
	handler, response := metrics.New(server.StoredMetrics(database)).Handler(), httptest.NewRecorder()
	if err := database.Close(); err != nil {
		t.Fatal(err)
	}
	handler.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	got := parse(response.Body.String())
	up, hasUp := got["database_up"]
	if _, hasLedger := got["ledger"]; !hasUp || up != 0 || hasLedger {
		t.Errorf("got %v, want database_up 0 and no ledger", got)
	}
}

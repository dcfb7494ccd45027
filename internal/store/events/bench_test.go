package events

import (
	"compress/gzip"
	"encoding/hex"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stellar/go-stellar-sdk/network"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/soroban/proof"
	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/soroban/scval/scvaltest"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func realLedgers(t testing.TB, pattern string) (ledgers []indexer.Ledger) {
	t.Helper()
	folder := filepath.Join(scvaltest.Corpus(t), "ledgers")
	for _, path := range must(filepath.Glob(filepath.Join(folder, pattern+".xdr.gz"))) {
		file := must(os.Open(path))
		ledger, _, err := proof.Check(must(io.ReadAll(must(gzip.NewReader(file)))), network.PublicNetworkPassphrase) // which adds the transactions
		check(t, err)
		ledgers = append(ledgers, ledger)
		check(t, file.Close())
	}
	if len(ledgers) == 0 {
		t.Fatalf("%s has no %s.xdr.gz", folder, pattern)
	}
	return ledgers
}

func TestRealLedgersComeBackWhole(t *testing.T) {
	ledgers := realLedgers(t, "mainnet-*")
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		commit(t, database, ledgers...)
		found, _ := allPages(t, database, Query{Limit: 97}, pageLimits)
		sameEvents(t, found, eventsOf(ledgers...))
	})
}

// workload makes a chain of any length from a few ledgers.
type workload struct {
	samples []indexer.Ledger
	next    uint32
	events  int
}

// newWorkload takes busy mainnet ledgers if there are any, and simulated ones otherwise.
func newWorkload(b *testing.B) *workload {
	if os.Getenv("SOROHOOK_TEST_CORPUS") != "" {
		return &workload{samples: realLedgers(b, "mainnet-6309*"), next: 1}
	}
	random := rand.New(rand.NewPCG(1, 2))
	account := func() string { return simnet.Account(fmt.Sprint(random.IntN(500))) }
	var events []xdr.ContractEvent
	for range 315 {
		payer := account()
		events = append(events, simnet.Fee(token, payer, 100), simnet.Transfer(token, payer, account(), random.Int64N(1e9)))
	}
	for i := range 100 {
		events = append(events, simnet.Transfer(simnet.Contract(fmt.Sprint(i/2)), account(), account(), 1))
	}
	return &workload{samples: []indexer.Ledger{ledgerOf(1, events...)}, next: 1}
}

// take returns the next ledgers. Each has transaction hashes of its own, as on a real chain.
func (w *workload) take(n int) []indexer.Ledger {
	ledgers := make([]indexer.Ledger, n)
	for i := range ledgers {
		ledger := w.samples[int(w.next)%len(w.samples)]
		ledger.Sequence, ledger.Events = w.next, slices.Clone(ledger.Events)
		salt := txHash(w.next, 0)
		for j := range ledger.Events {
			copy(ledger.Events[j].TxHash[:8], salt[:])
		}
		ledgers[i] = ledger
		w.next++
		w.events += len(ledger.Events)
	}
	return ledgers
}

const ledgersPerCommit = 32

func eachDialect(b *testing.B, benchmark func(*testing.B, *db.DB)) {
	for _, dialect := range dbtest.Dialects {
		b.Run(string(dialect), func(b *testing.B) { benchmark(b, dbtest.Open(b, dbtest.Target(b, dialect))) })
	}
}

func databaseSize(b *testing.B, database *db.DB) (size float64) {
	query := `SELECT page_count * page_size FROM pragma_page_count, pragma_page_size`
	if database.Dialect() == db.Postgres {
		query = `SELECT pg_database_size(current_database())`
	}
	check(b, database.Get(b.Context(), &size, query))
	return size
}

func BenchmarkPack(b *testing.B) {
	ledger := newWorkload(b).samples[0]
	b.ReportAllocs()
	for b.Loop() {
		Pack(ledger)
	}
}

// BenchmarkStore packs and commits ledgers as catching up does.
func BenchmarkStore(b *testing.B) {
	eachDialect(b, func(b *testing.B, database *db.DB) {
		w, empty := newWorkload(b), databaseSize(b, database)
		for b.Loop() {
			commit(b, database, w.take(ledgersPerCommit)...)
		}
		b.ReportMetric(b.Elapsed().Seconds()*1000/float64(b.N*ledgersPerCommit), "ms/ledger")
		b.ReportMetric((databaseSize(b, database)-empty)/float64(w.events), "bytes/event")
	})
}

func BenchmarkFind(b *testing.B) {
	eachDialect(b, func(b *testing.B, database *db.DB) {
		w := newWorkload(b)
		// Both lengths leave the open bucket nearly full, which is the slowest case.
		for _, length := range []uint32{1_000, 5_100} {
			var newest []indexer.Ledger
			for w.next <= length {
				newest = w.take(min(ledgersPerCommit, int(length-w.next+1)))
				commit(b, database, newest...)
			}
			for _, test := range []struct {
				name  string
				query Query
			}{
				{"dense contract", Query{Filter: contractWith(w, func(n int) bool { return n > 100 }), Limit: 100}},
				{"quiet contract", Query{Filter: contractWith(w, func(n int) bool { return n == 2 }), Limit: 100}},
				{"absent contract", Query{Filter: compile(filter.Spec{ContractID: simnet.Contract("absent")}), Limit: 100}},
				{"address in many ledgers", Query{Filter: regular(w), Limit: 100}},
				{"absent address", Query{Filter: involving(strangers(1)...)}},
				{"10000 absent addresses", Query{Filter: involving(strangers(filter.MaxAddresses)...)}},
				{"transaction", Query{TxHash: &newest[0].Events[0].TxHash}},
				{"newest 100 transfers", Query{Filter: compile(filter.Spec{Events: []string{"transfer"}}), Descending: true, Limit: 100}},
				{"stream at the tip", Query{Filter: involving(strangers(1)...), FromLedger: length}},
			} {
				b.Run(fmt.Sprint(length, " ledgers/", test.name), func(b *testing.B) {
					for b.Loop() {
						firstMatches(b, database, test.query)
					}
				})
			}
		}
	})
}

// pick returns the least key whose count of events suits, in each of the workload's ledgers.
func pick(w *workload, key func(indexer.Event) string, suits func(int) bool) string {
	var keys []string
	for i, ledger := range w.samples {
		counts := map[string]int{}
		for _, event := range ledger.Events {
			counts[key(event)]++
		}
		if i == 0 {
			keys = slices.Sorted(maps.Keys(counts))
		}
		keys = slices.DeleteFunc(keys, func(key string) bool { return key == "" || !suits(counts[key]) })
	}
	return keys[0]
}

func contractWith(w *workload, suits func(events int) bool) *filter.Filter {
	return compile(filter.Spec{ContractID: pick(w, func(event indexer.Event) string { return hex.EncodeToString(event.Contract) }, suits)})
}

// regular is the filter for an account that has an event or two in every ledger.
func regular(w *workload) *filter.Filter {
	return involving(pick(w, func(event indexer.Event) string {
		address, _ := scval.AsAddress(event.Topics[min(1, len(event.Topics)-1)])
		return address
	}, func(n int) bool { return n == 1 || n == 2 }))
}

// firstMatches follows a query until a page has events, or to its end.
func firstMatches(b *testing.B, database *db.DB, query Query) {
	for page := onePage(b, database, query); page.HasMore && len(page.Events) == 0; page = onePage(b, database, query) {
		query.After = new(page.Next)
	}
}

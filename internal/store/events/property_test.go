package events

import (
	"encoding/json"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"
	"pgregory.net/rapid"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

// The vocabulary is small, so that filters often match and often nearly do.
var (
	contracts = rapid.SampledFrom([]string{token, otherToken})
	names     = rapid.SampledFrom([]string{"transfer", "mint"})
	accounts  = rapid.SampledFrom([]string{ann, bob, cy})
	topics    = rapid.OneOf(rapid.Map(names, simnet.Symbol), rapid.Map(accounts, simnet.Address))
)

var events = rapid.Custom(func(t *rapid.T) xdr.ContractEvent {
	event := simnet.Event(contracts.Draw(t, "contract"), simnet.I128(rapid.Int64Range(0, 3).Draw(t, "amount")),
		rapid.SliceOfN(topics, 0, 5).Draw(t, "topics")...)
	if rarely(t, "has no contract") {
		event.ContractId = nil
	}
	return event
})

var specs = rapid.Custom(func(t *rapid.T) (spec filter.Spec) {
	if rarely(t, "has contracts") {
		spec.Contracts = rapid.SliceOfN(contracts, 1, 2).Draw(t, "contracts")
	}
	if rarely(t, "has names") {
		spec.Events = rapid.SliceOfN(names, 1, 2).Draw(t, "names")
	}
	if rarely(t, "has a topic") {
		spec.Topics[rapid.IntRange(0, 3).Draw(t, "position")] = must(xdr.MarshalBase64(topics.Draw(t, "topic")))
	}
	if rarely(t, "has a condition") {
		spec.Data = []filter.Condition{{Path: "amount", Op: "gt", Value: json.RawMessage("0")}}
	}
	spec.Addresses = rapid.SliceOfN(accounts, 0, 2).Draw(t, "addresses")
	return spec
})

// Tight limits end pages in every place that one can end.
var budgets = rapid.SampledFrom([]limits{pageLimits, {1, 1}, {300, 1 << 20}, {1 << 20, 5 * rowCost}})

func rarely(t *rapid.T, label string) bool { return rapid.IntRange(0, 4).Draw(t, label) == 3 }

// model is the index as a plain list, kept beside the real one.
type model struct {
	database *db.DB
	commits  [][]indexer.Ledger // those not pruned
	cursor   uint32
	visited  []uint32 // every sequence committed, to aim queries at
}

func (m *model) commit(t *rapid.T) {
	var ledgers []indexer.Ledger
	for range rapid.IntRange(1, 6).Draw(t, "ledgers") {
		toBucketEnd := bucketLedgers - (m.cursor+1)%bucketLedgers
		m.cursor += rapid.SampledFrom([]uint32{1, 1, 1, toBucketEnd, toBucketEnd + 1, 300, 20_000}).Draw(t, "step")
		emitted := rapid.SliceOfN(events, 0, 5).Draw(t, "events")
		if rarely(t, "is busy") {
			emitted = slices.Repeat(emitted, 3)
		}
		ledgers = append(ledgers, withContexts(ledgerOf(m.cursor, emitted...)))
		m.visited = append(m.visited, m.cursor)
	}
	commit(t, m.database, ledgers...)
	m.commits = append(m.commits, ledgers)
}

func (m *model) prune(t *rapid.T) {
	m.commits = m.commits[1:]
	firstKept := m.commits[0][0].Sequence
	pruneThrough(t, m.database, firstKept-1)
	equal(t, "oldest ledger", oldest(t, m.database), firstKept)
}

// rewind goes back to any ledger that is held, and checks that the event types do.
func (m *model) rewind(t *rapid.T) {
	last := rapid.IntRange(0, len(m.commits)-1).Draw(t, "last commit kept")
	kept := m.commits[last][:rapid.IntRange(1, len(m.commits[last])).Draw(t, "its ledgers kept")]
	m.commits, m.cursor = append(m.commits[:last], kept), kept[len(kept)-1].Sequence
	rewind(t, m.database, m.cursor)

	want, got := map[typeKey]uint32{}, map[typeKey]uint32{}
	for _, ledger := range slices.Concat(m.commits...) {
		for _, key := range typesOf(ledger.Events) {
			want[key] = ledger.Sequence
		}
	}
	for _, contract := range []string{token, otherToken} {
		id := strkey.MustDecode(strkey.VersionByteContract, contract)
		for _, found := range must(EventTypes(t.Context(), m.database, id)) {
			got[typeKey{[32]byte(id), found.Name}] = found.LastLedger
		}
	}
	equal(t, "event types", got, want)
}

func (m *model) drawTime(t *rapid.T) time.Time {
	offset := rapid.SampledFrom([]time.Duration{-time.Hour, -time.Millisecond, 0, time.Millisecond}).Draw(t, "time offset")
	return ledgerOf(m.drawLedger(t)).ClosedAt.Add(offset)
}

func (m *model) drawLedger(t *rapid.T) uint32 {
	return rapid.SampledFrom(m.visited).Draw(t, "near ledger") + rapid.Uint32Range(0, 1).Draw(t, "offset")
}

func (m *model) drawQuery(t *rapid.T) Query {
	query := Query{Descending: rapid.Bool().Draw(t, "descending"), Limit: rapid.IntRange(0, 5).Draw(t, "limit")}
	if !rarely(t, "has no filter") {
		query.Filter = compile(specs.Draw(t, "filter"))
	}
	if rarely(t, "has a transaction") {
		query.TxHash = new(txHash(m.drawLedger(t), rapid.IntRange(0, 1).Draw(t, "transaction")))
	}
	if rarely(t, "has a first ledger") {
		query.FromLedger = m.drawLedger(t)
	}
	if rarely(t, "has a last ledger") {
		query.ToLedger = m.drawLedger(t)
	}
	if rarely(t, "has a first time") {
		query.FromTime = m.drawTime(t)
	}
	if rarely(t, "has a last time") {
		query.ToTime = m.drawTime(t)
	}
	if rarely(t, "resumes") {
		parts := rapid.SampledFrom([]uint32{0, 1, 1 << 12, math.MaxUint32})
		query.After = &indexer.EventID{Ledger: m.drawLedger(t), Position: parts.Draw(t, "position"), Index: parts.Draw(t, "index")}
	}
	return query
}

// scan answers a query by looking at every event.
func (m *model) scan(query Query) []indexer.Event {
	all := eventsOf(slices.Concat(m.commits...)...)
	beyond := 1
	if query.Descending {
		slices.Reverse(all)
		beyond = -1
	}
	return slices.DeleteFunc(all, func(event indexer.Event) bool {
		return event.ID.Ledger < query.FromLedger ||
			query.ToLedger != 0 && event.ID.Ledger > query.ToLedger ||
			event.ClosedAt.Before(query.FromTime) ||
			!query.ToTime.IsZero() && event.ClosedAt.After(query.ToTime) ||
			query.After != nil && event.ID.Compare(*query.After) != beyond ||
			query.TxHash != nil && event.TxHash != *query.TxHash ||
			query.Filter != nil && !query.Filter.Match(&event)
	})
}

// The databases take turns: rapid names a generator lazily, so sharing one between goroutines races.
func TestPagingEqualsANaiveScan(t *testing.T) {
	t.Parallel()
	for _, dialect := range dbtest.Dialects {
		t.Run(string(dialect), func(t *testing.T) {
			database := dbtest.Open(t, dbtest.Target(t, dialect))
			rapid.Check(t, func(t *rapid.T) { checkPaging(t, database) })
		})
	}
}

func checkPaging(t *rapid.T, database *db.DB) {
	reset(t, database)
	m := model{database: database}
	stream := Query{Filter: compile(specs.Draw(t, "stream")), Limit: 3, Complete: true}
	for range rapid.IntRange(1, 5).Draw(t, "commits") {
		m.commit(t)

		// A stream that keeps up sees just what each commit adds.
		streamed, end := allPages(t, database, stream, budgets.Draw(t, "stream limits"))
		sameEvents(t, streamed, m.scan(Query{Filter: stream.Filter, FromLedger: m.commits[len(m.commits)-1][0].Sequence}))
		equal(t, "end of the stream", end, EndOf(m.cursor))
		stream.After = &end

		if len(m.commits) > 1 && rarely(t, "prunes") {
			m.prune(t)
		}
		if rarely(t, "rewinds") {
			m.rewind(t)
			stream.After = new(EndOf(m.cursor))
		}
		for range 2 {
			query := m.drawQuery(t)
			found, _ := allPages(t, database, query, budgets.Draw(t, "limits"))
			sameEvents(t, found, m.scan(query))
		}
	}
}

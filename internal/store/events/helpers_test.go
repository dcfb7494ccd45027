package events

import (
	"context"
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"reflect"
	"testing"
	"time"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
)

func TestMain(m *testing.M) {
	must(0, flag.Set("rapid.seed", "1")) // the command line can still give another
	os.Exit(m.Run())
}

var (
	token, otherToken = simnet.Contract("token"), simnet.Contract("other")
	ann, bob, cy      = simnet.Account("ann"), simnet.Account("bob"), simnet.Account("cy")
	payment           = simnet.Transfer(token, ann, bob, 5)
)

// must is for fixtures, where an error is a mistake in the test.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func compile(spec filter.Spec) *filter.Filter { return must(filter.Compile(spec, simnet.Passphrase)) }

func involving(addresses ...string) *filter.Filter { return compile(filter.Spec{Addresses: addresses}) }

func txHash(ledger uint32, number int) [32]byte {
	return sha256.Sum256(fmt.Append(nil, ledger, number))
}

// ledgerOf makes a ledger with two events in each transaction. The first has
// the ledger's least id, as a fee does.
func ledgerOf(sequence uint32, events ...xdr.ContractEvent) indexer.Ledger {
	ledger := indexer.Ledger{Sequence: sequence, ClosedAt: time.Unix(1_700_000_000+5*int64(sequence), 0).UTC()}
	for i, source := range events {
		event := must(indexer.ParseEvent(must(source.MarshalBinary())))
		event.ID = indexer.EventID{Ledger: sequence, Position: uint32(i/2) << 12, Index: uint32(i % 2)}
		event.TxHash, event.ClosedAt = txHash(sequence, i/2), ledger.ClosedAt
		ledger.Events = append(ledger.Events, event)
	}
	return ledger
}

// withContexts gives a ledger what format 1 lacks: a protocol, a hash, most transactions a context, and most events a proof.
func withContexts(ledger indexer.Ledger) indexer.Ledger {
	ledger.Protocol, ledger.Hash = 26, [32]byte{0: 0xab, 31: 0xcd}
	for i := range ledger.Events {
		if ledger.Events[i].Proven = i%3 != 2; i/2 != 1 {
			ledger.Events[i].Transaction = fmt.Append(nil, "context ", i/2)
		}
	}
	return ledger
}

// ledgersOf makes the ledgers from first to last, each with the same events.
func ledgersOf(first, last uint32, events ...xdr.ContractEvent) (ledgers []indexer.Ledger) {
	for sequence := first; sequence <= last; sequence++ {
		ledgers = append(ledgers, ledgerOf(sequence, events...))
	}
	return ledgers
}

func eventsOf(ledgers ...indexer.Ledger) (events []indexer.Event) {
	for _, ledger := range ledgers {
		events = append(events, ledger.Events...)
	}
	return events
}

// tester is what testing.T, testing.B and rapid.T have in common.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
	Context() context.Context
}

func check(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func equal[T any](t tester, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func sameEvents(t tester, got, want []indexer.Event) {
	t.Helper()
	for i := range min(len(got), len(want)) {
		equal(t, fmt.Sprint("event ", i), got[i], want[i])
	}
	equal(t, "events", len(got), len(want))
}

// ingest does in a transaction what the ingester does.
func ingest(ctx context.Context, tx *db.Tx, ledgers []indexer.Ledger) error {
	head, err := chain.Lock(ctx, tx)
	if err != nil {
		return err
	}
	packed := make([]Packed, len(ledgers))
	for i, ledger := range ledgers {
		packed[i] = Pack(ledger)
	}
	if err := Append(ctx, tx, packed); err != nil {
		return err
	}
	var next uint32
	if head.Ledger != 0 {
		next = head.Ledger + 1
	}
	_, err = chain.Advance(ctx, tx, next, ledgers)
	return err
}

func commit(t tester, database *db.DB, ledgers ...indexer.Ledger) {
	t.Helper()
	check(t, database.Write(t.Context(), func(tx *db.Tx) error { return ingest(t.Context(), tx, ledgers) }))
}

func reset(t tester, database *db.DB) {
	t.Helper()
	check(t, database.Write(t.Context(), func(tx *db.Tx) error {
		if err := Reset(t.Context(), tx); err != nil {
			return err
		}
		return chain.Reset(t.Context(), tx)
	}))
}

func rewind(t tester, database *db.DB, ledger uint32) {
	t.Helper()
	check(t, database.Write(t.Context(), func(tx *db.Tx) error { return ForgetAfter(t.Context(), tx, ledger) }))
	exec(t, database, `UPDATE chain SET ledger = $1, closed_at = $2`, ledger, db.At(ledgerOf(ledger).ClosedAt))
	exec(t, database, `DELETE FROM gaps WHERE from_ledger > $1`, ledger)
}

func exec(t tester, database *db.DB, statement string, args ...any) {
	t.Helper()
	_, err := database.Exec(t.Context(), statement, args...)
	check(t, err)
}

// expire ages the commits that end at or before a ledger, so that pruning up to
// the returned moment removes just those.
func expire(t tester, database *db.DB, ledger uint32) db.Time {
	t.Helper()
	exec(t, database, `UPDATE spans SET stored_at = 1 WHERE last_ledger <= $1`, ledger)
	return 2
}

func pruneOnce(t tester, database *db.DB, storedBefore db.Time) (more bool) {
	t.Helper()
	more, err := Prune(t.Context(), database, storedBefore)
	check(t, err)
	return more
}

func pruneThrough(t tester, database *db.DB, ledger uint32) {
	t.Helper()
	storedBefore := expire(t, database, ledger)
	for more := true; more; {
		more = pruneOnce(t, database, storedBefore)
	}
}

func oldest(t tester, database *db.DB) uint32 {
	t.Helper()
	ledger, err := Oldest(t.Context(), database)
	check(t, err)
	return ledger
}

// rowCounts has an entry for each table of the index that is not empty.
func rowCounts(t tester, database *db.DB) map[string]int {
	t.Helper()
	counts := map[string]int{}
	for _, table := range []string{"spans", "ledgers", "open_terms", "terms", "event_types"} {
		var count int
		check(t, database.Get(t.Context(), &count, `SELECT COUNT(*) FROM `+table))
		if count > 0 {
			counts[table] = count
		}
	}
	return counts
}

func onePage(t tester, database *db.DB, query Query) Page {
	t.Helper()
	page, err := Find(t.Context(), database, query)
	check(t, err)
	return page
}

// allPages follows a query to its end, and checks that each page moves on.
func allPages(t tester, database *db.DB, query Query, limits limits) (events []indexer.Event, end indexer.EventID) {
	t.Helper()
	for {
		page, err := findWithin(t.Context(), database, query, limits)
		check(t, err)
		if query.Limit > 0 && len(page.Events) > query.Limit {
			t.Fatalf("a page has %d events, over its limit of %d", len(page.Events), query.Limit)
		}
		events = append(events, page.Events...)
		if !page.HasMore {
			return events, page.Next
		}
		if !query.admits(page.Next) {
			t.Fatalf("the page after %s leads back to %s", query.After, page.Next)
		}
		query.After = &page.Next
	}
}

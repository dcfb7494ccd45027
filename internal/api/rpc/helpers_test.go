package rpc_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	protocol "github.com/stellar/go-stellar-sdk/protocols/rpc"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/api/rpc"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	upstream "github.com/sorohook/sorohook/internal/source/rpc"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/events"
)

func TestMain(m *testing.M) {
	must(0, flag.Set("rapid.seed", "1")) // the command line can still give another
	os.Exit(m.Run())
}

var (
	token, otherToken = simnet.Contract("token"), simnet.Contract("other")
	ann, bob          = simnet.Account("ann"), simnet.Account("bob")
	payment           = simnet.Transfer(token, ann, bob, 5)
)

// must is for fixtures, where an error is a mistake in the test.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// tester is what testing.T, testing.B and rapid.T have in common.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
	Context() context.Context
}

func equal[T any](t tester, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("%s (-want +got):\n%.3000s", what, diff)
	}
}

// deadSources counts the ledgers that it is asked for, and gives nothing.
type deadSources struct{ asked atomic.Int32 }

func (d *deadSources) CloseMeta(context.Context, uint32, [32]byte) ([]byte, error) {
	d.asked.Add(1)
	return nil, errors.New("https://rpc.example/key is down")
}

func (*deadSources) Forward(context.Context, string, json.RawMessage) (upstream.Answer, error) {
	return upstream.Answer{}, errors.ErrUnsupported
}

// index is a server on a database that a test fills by hand.
type index struct {
	*rpc.Server
	database *db.DB
	sources  *deadSources
}

func indexOn(database *db.DB) index {
	sources := new(deadSources)
	return index{rpc.New(rpc.Config{DB: database, Sources: sources, Log: slog.New(slog.DiscardHandler)}), database, sources}
}

func newIndex(t testing.TB) index { return indexOn(dbtest.Open(t, dbtest.Target(t, db.SQLite))) }

func closeTime(ledger uint32) time.Time { return time.Unix(1_700_000_000+5*int64(ledger), 0).UTC() }

// ledgerOf makes a ledger with two operations in each transaction, and two events in each operation.
func ledgerOf(sequence uint32, sources ...xdr.ContractEvent) indexer.Ledger {
	ledger := indexer.Ledger{Sequence: sequence, ClosedAt: closeTime(sequence)}
	for i, source := range sources {
		event := must(indexer.ParseEvent(must(source.MarshalBinary())))
		event.ID = indexer.EventID{Ledger: sequence, Position: uint32(i/4<<12 | i/2%2), Index: uint32(i % 2)}
		event.TxHash, event.ClosedAt = [32]byte{byte(sequence), byte(i / 4)}, ledger.ClosedAt
		ledger.Events = append(ledger.Events, event)
	}
	return ledger
}

func (x index) write(t tester, change func(*db.Tx) error) {
	t.Helper()
	if err := x.database.Write(t.Context(), change); err != nil {
		t.Fatalf("%v", err)
	}
}

// commit does what the ingester does, and so records a gap wherever the ledgers skip some.
func (x index) commit(t tester, ledgers ...indexer.Ledger) {
	t.Helper()
	var packed []events.Packed
	for _, ledger := range ledgers {
		packed = append(packed, events.Pack(ledger))
	}
	x.write(t, func(tx *db.Tx) error {
		next := must(chain.Lock(t.Context(), tx)).Ledger
		if next != 0 {
			next++
		}
		must(chain.Advance(t.Context(), tx, next, ledgers))
		return events.Append(t.Context(), tx, packed)
	})
}

func (x index) post(t tester, body string) []byte {
	t.Helper()
	var answer bytes.Buffer
	if err := x.Answer(t.Context(), &answer, rpc.Parse([]byte(body))); err != nil {
		t.Fatalf("%.200s: %v", body, err)
	}
	return answer.Bytes()
}

type failure struct {
	Code    int
	Message string
}

type answer struct {
	Result protocol.GetEventsResponse
	Error  failure
}

func callTo(method, params string) string {
	return fmt.Sprintf(`{"jsonrpc":"2.0","id":1,"method":%q,"params":%s}`, method, params)
}

func (x index) call(t tester, method, params string) (a answer) {
	t.Helper()
	text := x.post(t, callTo(method, params))
	if err := json.Unmarshal(text, &a); err != nil {
		t.Fatalf("%v: %.500s", err, text)
	}
	return a
}

func (x index) getEvents(t tester, params string, args ...any) answer {
	t.Helper()
	return x.call(t, "getEvents", fmt.Sprintf(params, args...))
}

func endOf(ledger uint32) string { return fmt.Sprintf("%019d-4294967295", (int64(ledger)+1)<<32-1) }

func outOfRange(oldest, latest uint32) failure {
	return failure{-32600, fmt.Sprintf("startLedger must be within the ledger range: %d - %d", oldest, latest)}
}

// Package queuetest fills a real queue for tests and benchmarks, without a server.
package queuetest

import (
	"net/netip"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/deliver/endpoint/guard"
	"github.com/sorohook/sorohook/internal/ingest/fanout"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/internal/store/vault"
)

// Token is the contract that a draft listens to.
var Token = simnet.Contract("token")

// Queue is a database with webhooks, fed by a simulated chain.
type Queue struct {
	*registry.Store
	Guard  *guard.Guard
	t      testing.TB
	chain  *simnet.Chain
	fanout fanout.Fanout
}

// New returns an empty queue whose webhooks may send to loopback.
func New(t testing.TB, database *db.DB) *Queue {
	t.Helper()
	secrets, err := vault.Open(t.Context(), database, "")
	Check(t, err)
	loopback := guard.New([]netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")})
	store := &registry.Store{DB: database, Vault: secrets, Guard: loopback, MaxPerTenant: registry.DefaultMaxPerTenant}
	return &Queue{Store: store, Guard: loopback, t: t, chain: simnet.NewChain(simnet.ChainConfig{Keep: 1})}
}

// Draft is an active webhook on Token with the default settings.
func Draft(tenant, endpoint string) registry.Draft {
	var draft registry.Draft
	draft.Tenant, draft.Status, draft.Settings = tenant, registry.Active, registry.DefaultSettings()
	draft.Endpoint, draft.Filter.ContractID = endpoint, Token
	return draft
}

// Add creates the webhooks of a draft, and returns the first one's id.
func (q *Queue) Add(draft registry.Draft) int64 {
	q.t.Helper()
	created, err := q.Create(q.t.Context(), draft)
	Check(q.t, err)
	return created[0].ID
}

// Ledger closes a ledger of events.
func (q *Queue) Ledger(events ...xdr.ContractEvent) indexer.Ledger {
	q.t.Helper()
	ledger, err := indexer.DecodeLedger(q.chain.At(q.chain.Close(events...)).XDR())
	Check(q.t, err)
	return ledger
}

// Commit queues the deliveries of one or more of the ledgers, and returns how many ledgers that was.
func (q *Queue) Commit(ledgers ...indexer.Ledger) (taken int) {
	q.t.Helper()
	ctx := q.t.Context()
	Check(q.t, q.DB.Write(ctx, func(tx *db.Tx) (err error) {
		if _, err = chain.Lock(ctx, tx); err == nil {
			taken, err = q.fanout.Consume(ctx, tx, simnet.Passphrase, ledgers)
		}
		return err
	}))
	return taken
}

// Emit closes a ledger of events and queues its deliveries.
func (q *Queue) Emit(events ...xdr.ContractEvent) {
	q.t.Helper()
	q.Commit(q.Ledger(events...))
}

// Transfers returns transfers of a contract's token, of the amounts 0 to count-1.
func Transfers(contract string, count int) []xdr.ContractEvent {
	events := make([]xdr.ContractEvent, count)
	for i := range events {
		events[i] = simnet.Transfer(contract, simnet.Account("payer"), simnet.Account("shop"), int64(i))
	}
	return events
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

package lists_test

import (
	"fmt"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/registry"
)

const tenant = "shop"

var factory = simnet.Contract("factory")

// shop is one tenant's lists, and an index that it fills itself.
type shop struct {
	*lists.Store
	t     testing.TB
	db    *db.DB
	chain *simnet.Chain
}

func newShop(t testing.TB, database *db.DB) shop {
	return shop{&lists.Store{Hooks: &registry.Store{DB: database}}, t, database, simnet.NewChain(simnet.ChainConfig{Keep: 1})}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// add creates a list if need be.
func (s shop) add(name string, addresses ...string) {
	s.t.Helper()
	_, err := s.Put(s.t.Context(), lists.Draft{Tenant: tenant, Name: name})
	check(s.t, err)
	_, _, err = s.Add(s.t.Context(), tenant, name, addresses)
	check(s.t, err)
}

func (s shop) ledger(emitted ...xdr.ContractEvent) indexer.Ledger {
	s.t.Helper()
	ledger, err := indexer.DecodeLedger(s.chain.At(s.chain.Close(emitted...)).XDR())
	check(s.t, err)
	return ledger
}

func (s shop) index(emitted ...xdr.ContractEvent) indexer.Ledger {
	s.t.Helper()
	ctx, ledger := s.t.Context(), s.ledger(emitted...)
	check(s.t, s.db.Write(ctx, func(tx *db.Tx) error {
		if _, err := chain.Advance(ctx, tx, 0, []indexer.Ledger{ledger}); err != nil {
			return err
		}
		return events.Append(ctx, tx, []events.Packed{events.Pack(ledger)})
	}))
	return ledger
}

func accounts(prefix string, n int) []string {
	addresses := make([]string, n)
	for i := range addresses {
		addresses[i] = simnet.Account(fmt.Sprint(prefix, i))
	}
	return addresses
}

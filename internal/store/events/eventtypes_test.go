package events

import (
	"fmt"
	"testing"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func eventTypes(t tester, database *db.DB, contract string) []EventType {
	t.Helper()
	types, err := EventTypes(t.Context(), database, strkey.MustDecode(strkey.VersionByteContract, contract))
	check(t, err)
	return types
}

func named(contract, name string) xdr.ContractEvent {
	return simnet.Event(contract, simnet.Void(), simnet.Symbol(name))
}

func lastSeen(types []EventType) map[string]uint32 {
	ledgers := map[string]uint32{}
	for _, kind := range types {
		ledgers[kind.Name] = kind.LastLedger
	}
	return ledgers
}

func TestEventTypesKnowAStringFromASymbol(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		pair, swap := simnet.String("Pair"), simnet.Symbol("swap")
		ledger := ledgerOf(1, named(token, "Pair"), simnet.Event(token, swap, pair, pair), simnet.Event(token, swap, pair, swap, swap),
			simnet.Event(token, swap, simnet.String("not a name"), swap))
		commit(t, database, ledger)
		commit(t, database, ledgerOf(2, simnet.Event(token, swap, pair, swap)))
		rewind(t, database, 1)
		topics := func(event, n int) [][]byte { return ledger.Events[event].Topics[:n] }
		equal(t, "types", eventTypes(t, database, token),
			[]EventType{{"Pair", topics(0, 1), 1}, {"Pair", topics(1, 1), 1}, {"Pair/swap", topics(2, 2), 1}})
	})
}

func TestEventTypesLastAsLongAsTheirEvents(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		commit(t, database, ledgerOf(1, payment, named(token, "mint")), ledgerOf(2, named(token, "mint"), named(otherToken, "burn")))
		commit(t, database, ledgerOf(3, payment, named(token, ""), named(token, "\xff\x00"), simnet.Event(token, simnet.Void()),
			simnet.Event(token, simnet.Void(), simnet.String("text"), simnet.Symbol("second"))))
		equal(t, "types", lastSeen(eventTypes(t, database, token)), map[string]uint32{"": 3, "mint": 2, "transfer": 3, "text/second": 3, `\xff\0`: 3})

		pruneThrough(t, database, 2)
		equal(t, "types left", lastSeen(eventTypes(t, database, token)), map[string]uint32{"": 3, "transfer": 3, "text/second": 3, `\xff\0`: 3})
		equal(t, "the other contract's", eventTypes(t, database, otherToken), nil)
	})
}

func TestEventTypesAreBounded(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		var invented []xdr.ContractEvent
		for i := range 1000 {
			invented = append(invented, named(token, fmt.Sprint("name", i)))
		}
		commit(t, database, ledgerOf(1, invented...))
		atLimit := eventTypes(t, database, token)
		equal(t, "at the limit", len(atLimit), 1000)

		commit(t, database, ledgerOf(2, named(token, "one_more")))
		equal(t, "over it", eventTypes(t, database, token), atLimit)
	})
}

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

func TestEventTypesAreFirstTopicSymbols(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		commit(t, database, ledgerOf(1, payment, named(token, "mint")), ledgerOf(2, named(token, "mint"), named(otherToken, "burn")))
		commit(t, database, ledgerOf(3, payment, named(token, ""), named(token, "\xff\x00"), simnet.Event(token, simnet.Void()),
			simnet.Event(token, simnet.Void(), simnet.String("text"), simnet.Symbol("second"))))
		equal(t, "types", eventTypes(t, database, token), []EventType{{"", 3}, {"mint", 2}, {"transfer", 3}, {"\xff\x00", 3}})

		pruneThrough(t, database, 2)
		equal(t, "types left", eventTypes(t, database, token), []EventType{{"", 3}, {"transfer", 3}, {"\xff\x00", 3}})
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

package events

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func TestHasMoreOnlyIfAMatchIsLeft(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ledgers := ledgersOf(10, 12, payment)
		commit(t, database, append(ledgers, ledgerOf(13))...)
		all := eventsOf(ledgers...)

		equal(t, "one short", onePage(t, database, Query{Limit: 2}), Page{Events: all[:2], HasMore: true, Next: all[1].ID})
		equal(t, "just enough", onePage(t, database, Query{Limit: 3}), Page{Events: all, Next: EndOf(13)})
		equal(t, "up to a ledger", onePage(t, database, Query{ToLedger: 11}), Page{Events: all[:2], Next: EndOf(11)})
	})
}

func TestNextNeverGoesBackOrSkipsAhead(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		beforeAny := onePage(t, database, Query{Complete: true})
		equal(t, "an empty index", beforeAny, Page{Next: EndOf(0)})

		ledger := ledgerOf(1000, payment)
		commit(t, database, ledger)
		ahead, greatest := indexer.EventID{Ledger: 2000, Index: 7}, EndOf(math.MaxUint32)
		for name, test := range map[string]struct {
			query Query
			want  Page
		}{
			"resuming from an empty index": {Query{After: &beforeAny.Next, Complete: true}, Page{Events: ledger.Events, Next: EndOf(1000)}},
			"to beyond the cursor":         {Query{ToLedger: 2000}, Page{Events: ledger.Events, Next: EndOf(1000)}},
			"from beyond the cursor":       {Query{FromLedger: 2000}, Page{Next: EndOf(1000)}},
			"after beyond the cursor":      {Query{After: &ahead}, Page{Next: ahead}},
			"after the greatest id":        {Query{After: &greatest}, Page{Next: greatest}},
			"before the least id":          {Query{After: new(startOf(0)), Descending: true}, Page{Next: startOf(0)}},
		} {
			equal(t, name, onePage(t, database, test.query), test.want)
		}
	})
}

// eventOfSize has that many bytes of XDR, which must be a multiple of four.
func eventOfSize(size int) xdr.ContractEvent {
	empty := must(simnet.Event(token, simnet.Bytes(nil)).MarshalBinary())
	return simnet.Event(token, simnet.Bytes(make([]byte, size-len(empty))))
}

func TestPageIsBoundedInBytes(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		const half = 1 << 20
		for i, test := range []struct {
			name        string
			sizes       [2]int
			onFirstPage int
		}{
			{"at the limit", [2]int{half, half}, 2},
			{"over it", [2]int{half, half + 4}, 1},
			{"over it alone", [2]int{2*half + 4, 100}, 1},
		} {
			sequence := uint32(i + 1)
			commit(t, database, ledgerOf(sequence, eventOfSize(test.sizes[0]), eventOfSize(test.sizes[1])))
			page := onePage(t, database, Query{FromLedger: sequence})
			equal(t, test.name, len(page.Events), test.onFirstPage)
			equal(t, test.name+" has more", page.HasMore, test.onFirstPage < 2)
		}
	})
}

func TestReadingLedgersStopsAtTheBudget(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		// With their rows, four of these just spend the budget.
		commit(t, database, ledgersOf(1, 5, eventOfSize(32<<20/4-rowCost))...)
		noTermsAndNoMatch := compile(filter.Spec{Data: []filter.Condition{{Path: "amount", Op: "eq", Value: []byte("1")}}})

		equal(t, "within it", onePage(t, database, Query{Filter: noTermsAndNoMatch, ToLedger: 4}), Page{Next: EndOf(4)})
		equal(t, "over it", onePage(t, database, Query{Filter: noTermsAndNoMatch}), Page{HasMore: true, Next: EndOf(4)})
	})
}

func TestReadingTermsStopsAtTheBudget(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		reach := int64(pageLimits.readBytes / rowCost * bucketLedgers) // of a query with one term
		far := ledgerOf(uint32(reach), payment)
		commit(t, database, ledgerOf(1), far)
		exec(t, database, `DELETE FROM gaps`)
		query := Query{Filter: involving(ann), ToLedger: far.Sequence - 1}
		equal(t, "within it", onePage(t, database, query), Page{Next: EndOf(uint32(reach - 1))})

		query.ToLedger = 0
		page := onePage(t, database, query)
		equal(t, "over it", page, Page{HasMore: true, Next: EndOf(uint32(reach - 1))})
		query.After = &page.Next
		sameEvents(t, onePage(t, database, query).Events, far.Events)
	})
}

func TestReadsOnlyLedgersThatHoldEveryGroup(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		wrongContract, wrongAccount := simnet.Transfer(otherToken, ann, bob, 1), simnet.Transfer(token, bob, cy, 1)
		sealed, open := ledgerOf(255, payment), ledgerOf(256, payment)
		commit(t, database, ledgerOf(253, wrongContract), ledgerOf(254, wrongAccount), sealed,
			open, ledgerOf(257, wrongContract), ledgerOf(258, wrongAccount))
		exec(t, database, `UPDATE ledgers SET events = $1 WHERE sequence NOT IN (255, 256)`, []byte("unreadable"))

		page := onePage(t, database, Query{Filter: compile(filter.Spec{ContractID: token, Addresses: []string{ann}})})
		sameEvents(t, page.Events, eventsOf(sealed, open))
		sameEvents(t, onePage(t, database, Query{TxHash: &sealed.Events[0].TxHash}).Events, sealed.Events)
	})
}

func TestCollidingTermsGiveNoWrongMatch(t *testing.T) {
	topic := func(n uint32) []byte { return must(simnet.U32(n).MarshalBinary()) }
	first := map[termHash]uint32{}
	var n uint32
	for n = 1; first[hashTerm(topic(n))] == 0; n++ {
		first[hashTerm(topic(n))] = n
	}
	twin := first[hashTerm(topic(n))]

	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ledger := ledgerOf(255, simnet.Event(token, simnet.Void(), simnet.U32(twin)), simnet.Event(token, simnet.Void(), simnet.U32(n)))
		commit(t, database, ledger)
		exact := compile(filter.Spec{Topics: [4]string{must(xdr.MarshalBase64(simnet.U32(n)))}})
		sameEvents(t, onePage(t, database, Query{Filter: exact}).Events, ledger.Events[1:])
	})
}

func TestFindsAPaymentByItsMuxedRecipient(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		pay := func(id uint64) xdr.ContractEvent {
			data := simnet.Map(simnet.Field("amount", simnet.I128(1)), simnet.Field("to_muxed_id", simnet.U64(id)))
			return simnet.Event(token, data, simnet.Symbol("transfer"), simnet.Address(ann), simnet.Address(bob))
		}
		ledger := ledgerOf(7, pay(1), pay(2))
		commit(t, database, ledger)
		muxed := must(xdr.MuxedAccountFromAccountId(bob, 2))
		sameEvents(t, onePage(t, database, Query{Filter: involving(muxed.Address())}).Events, ledger.Events[1:])
	})
}

// strangers are accounts that appear in no ledger.
func strangers(n int) []string {
	addresses := make([]string, n)
	for i := range addresses {
		addresses[i] = simnet.Account(fmt.Sprint("stranger ", i))
	}
	return addresses
}

func TestLongRunsAndWideFilters(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ledgers := ledgersOf(200, 800, payment)
		commit(t, database, ledgers...)
		forwards, backwards := eventsOf(ledgers...), eventsOf(ledgers...)
		slices.Reverse(backwards)
		for _, f := range []Filter{nil, involving(append(strangers(filter.MaxAddresses-1), bob)...)} {
			sameEvents(t, onePage(t, database, Query{Filter: f}).Events, forwards)
			sameEvents(t, onePage(t, database, Query{Filter: f, Descending: true}).Events, backwards)
		}
	})
}

func TestKeepsThousandsOfIdenticalEvents(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ledger := ledgerOf(9, payment)
		ledger.Events = slices.Repeat(ledger.Events, 12_000)
		for i := range ledger.Events {
			ledger.Events[i].ID.Index = uint32(i)
		}
		commit(t, database, ledger)
		found, _ := allPages(t, database, Query{TxHash: &ledger.Events[0].TxHash, Limit: 1000}, pageLimits)
		sameEvents(t, found, ledger.Events)
	})
}

func TestAppendCanRepeatAfterARollback(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ledgers := ledgersOf(254, 257, payment)
		commit(t, database, ledgers[0])
		rollBack := errors.New("roll back")
		equal(t, "error", database.Write(t.Context(), func(tx *db.Tx) error {
			check(t, ingest(t.Context(), tx, ledgers[1:]))
			sameEvents(t, onePage(t, database, Query{Filter: involving(ann)}).Events, ledgers[0].Events)
			return rollBack
		}), rollBack)

		commit(t, database, ledgers[1:]...)
		sameEvents(t, onePage(t, database, Query{Filter: involving(ann)}).Events, eventsOf(ledgers...))
	})
}

func TestStreamMissesNothingWhileBucketsAreSealed(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		var ledgers []indexer.Ledger
		for i := range uint32(40) {
			ledgers = append(ledgers, ledgerOf(1+i*bucketLedgers/2, payment))
		}
		failed := make(chan error, 1)
		go func() {
			defer close(failed)
			for one := range slices.Chunk(ledgers, 1) {
				if err := database.Write(t.Context(), func(tx *db.Tx) error { return ingest(t.Context(), tx, one) }); err != nil {
					failed <- err
					return
				}
			}
		}()
		var streamed []indexer.Event
		query := Query{Filter: involving(ann), Complete: true}
		for writing := true; writing; {
			select {
			case err := <-failed:
				check(t, err)
				writing = false
			default:
			}
			page := onePage(t, database, query)
			streamed, query.After = append(streamed, page.Events...), &page.Next
		}
		sameEvents(t, streamed, eventsOf(ledgers...))
	})
}

func TestDamageIsReportedWithItsLedger(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		for damage, want := range map[string]string{
			`UPDATE ledgers SET events = substr(events, 1, 50) WHERE sequence = 254`: "read ledger 254",
			`DELETE FROM ledgers WHERE sequence = 254`:                               "read ledger 254",
			`DELETE FROM ledgers WHERE sequence = 256`:                               "read ledger 256",
			`UPDATE open_terms SET hashes = substr(hashes, 1, 9)`:                    "terms of ledger 256",
			`UPDATE terms SET postings = substr(postings, 1, 9)`:                     "terms from ledger 0",
		} {
			reset(t, database)
			commit(t, database, ledgersOf(254, 256, payment)...)
			exec(t, database, damage)
			_, err := Find(t.Context(), database, Query{Filter: involving(ann)})
			if !errors.Is(err, errDamaged) || !strings.Contains(err.Error(), want) {
				t.Errorf("after %s: got %v, want damage and %q", damage, err, want)
			}
		}
	})
}

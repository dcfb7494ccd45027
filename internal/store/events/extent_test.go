package events

import (
	"testing"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func gap(first, last uint32) chain.Gap { return chain.Gap{FromLedger: first, ToLedger: last} }

func TestPageNamesTheGapsThatItPassed(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		commit(t, database, ledgerOf(1))
		commit(t, database, ledgersOf(10, 12, payment)...)
		commit(t, database, ledgersOf(20, 22, payment)...)
		pruneThrough(t, database, 1)
		skipped := []chain.Gap{gap(13, 19)}
		for name, test := range map[string]struct {
			query Query
			want  []chain.Gap
		}{
			"everything":          {Query{}, skipped},
			"backwards":           {Query{Descending: true}, skipped},
			"with no match":       {Query{Filter: involving(cy)}, skipped},
			"full before it":      {Query{Limit: 3}, nil},
			"the page after":      {Query{Limit: 1, After: new(startOf(12))}, skipped},
			"full above it":       {Query{Limit: 3, Descending: true, FromLedger: 5}, nil},
			"part of it":          {Query{FromLedger: 15, ToLedger: 16}, []chain.Gap{gap(15, 16)}},
			"from an old ledger":  {Query{FromLedger: 5}, []chain.Gap{gap(5, 9), gap(13, 19)}},
			"from an old cursor":  {Query{After: new(EndOf(5)), ToLedger: 12}, []chain.Gap{gap(6, 9)}},
			"from an old time":    {Query{FromTime: ledgerOf(9).ClosedAt, ToLedger: 12}, []chain.Gap{gap(5, 9)}},
			"from the first time": {Query{FromTime: ledgerOf(10).ClosedAt, ToLedger: 12}, nil},
			"from a time in it":   {Query{FromTime: ledgerOf(15).ClosedAt}, skipped},
		} {
			equal(t, name, onePage(t, database, test.query).Gaps, test.want)
		}

		pruneThrough(t, database, 22)
		equal(t, "with nothing left", onePage(t, database, Query{FromLedger: 11}).Gaps, []chain.Gap{gap(11, 22)})
	})
}

func TestExtentDatesAnEmptyOldestLedger(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		equal(t, "oldest of none", must(ReadExtent(t.Context(), database)).Oldest, 0)
		first := ledgerOf(10)
		first.ClosedAt = ledgerOf(3).ClosedAt
		commit(t, database, first, ledgerOf(11), ledgerOf(12, payment), ledgerOf(20))
		extent := must(ReadExtent(t.Context(), database))
		equal(t, "extent", extent, Extent{extent.Head, 10, first.ClosedAt, []chain.Gap{gap(13, 19)}})

		exec(t, database, `DELETE FROM ledgers WHERE sequence = 10`) // as format 1 had it
		equal(t, "estimate", must(ReadExtent(t.Context(), database)).OldestClosedAt, ledgerOf(10).ClosedAt)
	})
}

func TestForgettingBeforeTheOldestLedgerEmptiesTheIndex(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		commit(t, database, ledgersOf(250, 260, payment)...)
		rewind(t, database, 240)
		equal(t, "rows", rowCounts(t, database), map[string]int{})
	})
}

func TestATimeOutsideTheIndexHasNoLedger(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		commit(t, database, ledgersOf(10, 12, payment)...)
		commit(t, database, ledgersOf(20, 22, payment)...)
		extent := must(ReadExtent(t.Context(), database))
		for closing, want := range map[uint32]uint32{9: 0, 10: 10, 11: 11, 15: 0, 20: 20, 22: 22, 99: 22} {
			ledger, err := extent.LastClosedBy(t.Context(), database, ledgerOf(closing).ClosedAt)
			if want == 0 {
				equal(t, "the error", err, ErrUndated)
			} else {
				check(t, err)
				equal(t, "the ledger", ledger, want)
			}
		}
	})
}

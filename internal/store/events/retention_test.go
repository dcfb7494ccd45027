package events

import (
	"errors"
	"testing"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func TestQuietLedgersAreCoveredAndPruned(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		equal(t, "oldest of none", oldest(t, database), 0)
		commit(t, database, ledgersOf(100, 50_099)...)
		commit(t, database, ledgerOf(50_100))
		equal(t, "oldest", oldest(t, database), 100)
		equal(t, "rows", rowCounts(t, database), map[string]int{"spans": 2, "ledgers": 3})

		pruneThrough(t, database, 50_099)
		equal(t, "oldest after pruning", oldest(t, database), 50_100)
		equal(t, "rows after pruning", rowCounts(t, database), map[string]int{"spans": 1, "ledgers": 1})
	})
}

func TestPruneGoesByWhenALedgerWasStored(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		before := db.Now()
		commit(t, database, ledgersOf(250, 260, payment)...)
		equal(t, "more", pruneOnce(t, database, before), false)
		equal(t, "oldest", oldest(t, database), 250)

		equal(t, "more", pruneOnce(t, database, db.Now()+1), false)
		equal(t, "oldest of none", oldest(t, database), 0)
		equal(t, "rows", rowCounts(t, database), map[string]int{})
	})
}

func TestPruneLeavesNoHoleWhenTheClockGoesBack(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		for _, ledger := range ledgersOf(1, 3, payment) {
			commit(t, database, ledger)
		}
		exec(t, database, `UPDATE spans SET stored_at = 1 WHERE last_ledger <> 2`)
		equal(t, "more", pruneOnce(t, database, 2), false)
		equal(t, "oldest", oldest(t, database), 2)
		equal(t, "events", len(onePage(t, database, Query{}).Events), 2)
	})
}

func TestPruneStepIsBoundedInLedgers(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		const first = bucketLedgers - pruneLedgers - 10 // so that the first step ends inside a sealed bucket
		ledgers := ledgersOf(first, first+2*pruneLedgers-1, payment)
		commit(t, database, ledgers...)
		storedBefore := expire(t, database, 1000)

		equal(t, "more after one step", pruneOnce(t, database, storedBefore), true)
		equal(t, "oldest", oldest(t, database), first+pruneLedgers)
		sameEvents(t, onePage(t, database, Query{Filter: involving(ann)}).Events, eventsOf(ledgers[pruneLedgers:]...))
		equal(t, "more after two", pruneOnce(t, database, storedBefore), false)
		equal(t, "rows", rowCounts(t, database), map[string]int{})
	})
}

func TestPruneStepIsBoundedInSpans(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		check(t, database.Write(t.Context(), func(tx *db.Tx) error {
			for sequence := uint32(1); sequence <= 2*pruneSpans; sequence++ {
				check(t, Append(t.Context(), tx, []Packed{Pack(ledgerOf(sequence))}))
			}
			return nil
		}))
		exec(t, database, `DELETE FROM ledgers`) // format 1 has no row for an empty ledger
		storedBefore := expire(t, database, 1000)

		equal(t, "more after one step", pruneOnce(t, database, storedBefore), true)
		equal(t, "oldest", oldest(t, database), pruneSpans+1)
		equal(t, "more after two", pruneOnce(t, database, storedBefore), false)
		equal(t, "rows", rowCounts(t, database), map[string]int{})
	})
}

func TestCompleteQueriesNoticePruning(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		commit(t, database, ledgersOf(10, 19, payment)...)
		commit(t, database, ledgersOf(20, 29, payment)...)
		for _, test := range []struct {
			name          string
			prunedThrough uint32
			query         Query
			want          error
		}{
			{"from before the index began", 0, Query{FromLedger: 9}, ErrPruned},
			{"from its first ledger", 0, Query{FromLedger: 10}, nil},
			{"from a pruned ledger", 19, Query{FromLedger: 19}, ErrPruned},
			{"down to a pruned ledger", 19, Query{FromLedger: 19, Descending: true}, ErrPruned},
			{"from the oldest left", 19, Query{FromLedger: 20}, nil},
			{"with an open start", 19, Query{}, nil},
			{"resuming inside a pruned ledger", 19, Query{After: new(startOf(19))}, ErrPruned},
			{"resuming at its end", 19, Query{FromLedger: 10, After: new(EndOf(19))}, nil},
			{"behind, with nothing left", 29, Query{After: new(EndOf(28))}, ErrPruned},
			{"caught up, with nothing left", 29, Query{After: new(EndOf(29))}, nil},
		} {
			pruneThrough(t, database, test.prunedThrough)
			onePage(t, database, test.query) // is no error without Complete
			test.query.Complete = true
			if _, err := Find(t.Context(), database, test.query); !errors.Is(err, test.want) {
				t.Errorf("%s: got %v, want %v", test.name, err, test.want)
			}
		}
	})
}

func TestResetLetsIDsRepeat(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		commit(t, database, ledgersOf(255, 256, payment)...)
		reset(t, database)
		equal(t, "rows", rowCounts(t, database), map[string]int{})

		again := ledgersOf(255, 256, named(token, "mint"))
		commit(t, database, again...)
		sameEvents(t, onePage(t, database, Query{}).Events, eventsOf(again...))
	})
}

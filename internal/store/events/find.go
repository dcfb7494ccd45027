package events

import (
	"context"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
)

// ErrPruned means that a [Query] with Complete set starts before [Oldest].
var ErrPruned = errors.New("the index no longer covers the start of the range")

// Page is one part of the answer to a [Query].
type Page struct {
	Events []indexer.Event
	// HasMore means that the range is not done. A page that spent its budget has
	// it set, even with few events or none.
	HasMore bool
	// Next is the After of the following page, and need not be the id of an event.
	// When an ascending range is done it is the end of the last ledger covered, so
	// a later call sees just the ledgers committed since.
	Next indexer.EventID
	// Gaps are the ledgers that this page passed over because the index lacks them.
	Gaps []chain.Gap
}

// limits bound the memory and the work of one page. However low they are, a page
// makes progress.
type limits struct {
	pageBytes int // of the events returned, as XDR, and of their transactions
	readBytes int // of terms and of ledgers, fetched or expanded, and rowCost for each row
}

var pageLimits = limits{pageBytes: 2 << 20, readBytes: 32 << 20}

// rowCost is charged for asking for a row, so that small and absent ones count too.
const rowCost = 4 << 10

// Find returns a page of the events that match, as the index stood at one moment.
func Find(ctx context.Context, database *db.DB, query Query) (Page, error) {
	return findWithin(ctx, database, query, pageLimits)
}

func findWithin(ctx context.Context, database *db.DB, query Query, limits limits) (page Page, err error) {
	err = database.Snapshot(ctx, func(snapshot db.Reader) error {
		page, err = find(ctx, snapshot, &query, limits)
		return err
	})
	if err != nil {
		return Page{}, fmt.Errorf("find events: %w", err)
	}
	return page, nil
}

func find(ctx context.Context, database db.Reader, query *Query, limits limits) (Page, error) {
	head, err := chain.Read(ctx, database)
	if err != nil {
		return Page{}, err
	}
	oldest, err := Oldest(ctx, database)
	if err != nil {
		return Page{}, err
	}
	line := Extent{Head: head, Oldest: oldest}.timeline(database)
	timely, err := line.between(ctx, query.FromTime, query.ToTime)
	if err != nil {
		return Page{}, err
	}
	asked := query.ledgers(head.Ledger).intersect(timely)
	end := query.past(ledgerRange{asked.first, max(asked.last, 0)})
	if asked.empty() {
		return Page{Next: end}, nil
	}
	if query.Complete && asked.startsBefore(oldest) {
		return Page{}, fmt.Errorf("ledger %d: %w", asked.first, ErrPruned)
	}

	s := newScan(database, query, limits, head.Ledger)
	if err := s.run(ctx, asked.intersect(line.held)); err != nil {
		return Page{}, err
	}
	if !s.page.HasMore {
		s.page.Next = end
	}
	s.page.Gaps, err = gapsIn(ctx, database, query.passed(asked, s.page.Next), line.held)
	return s.page, err
}

// gapsIn returns the parts of a range that the index lacks, oldest first. A range with an open lower end starts where the index does.
func gapsIn(ctx context.Context, database db.Reader, passed, held ledgerRange) (gaps []chain.Gap, err error) {
	add := func(missing ledgerRange) {
		if missing = missing.intersect(passed); !missing.empty() {
			gaps = append(gaps, chain.Gap{FromLedger: uint32(missing.first), ToLedger: uint32(missing.last)})
		}
	}
	if passed.first != 0 {
		add(ledgerRange{1, held.first - 1})
	}
	skipped, err := chain.Gaps(ctx, database)
	for _, gap := range skipped {
		add(held.intersect(ledgerRange{int64(gap.FromLedger), int64(gap.ToLedger)}))
	}
	return gaps, err
}

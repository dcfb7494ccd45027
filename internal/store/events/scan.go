package events

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/db"
)

// The first ledgers often fill a page, so few are fetched at first.
const (
	firstFetch   = 2
	largestFetch = 64
)

// scan fills one page. It has stopped once the page's HasMore is set.
type scan struct {
	database db.Reader
	query    *Query
	lookup   *lookup
	left     limits
	page     Page
	read     int      // ledgers
	records  []record // of the ledger in hand; kept only for its capacity

	fetchesBusy bool // a query for contracts does without the busy parts until it needs one
}

func newScan(database db.Reader, query *Query, limits limits, cursor uint32) *scan {
	lookup := newLookup(database, query, cursor)
	return &scan{database: database, query: query, lookup: lookup, left: limits, fetchesBusy: len(lookup.wanted.sieve.contracts) == 0}
}

// run goes through a range, one window of it at a time.
func (s *scan) run(ctx context.Context, rest ledgerRange) error {
	for !rest.empty() {
		window, err := s.lookup.next(ctx, rest)
		if err != nil {
			return err
		}
		s.left.readBytes -= window.cost
		if err := s.readLedgers(ctx, window.candidates); err != nil || s.page.HasMore {
			return err
		}
		if s.query.Descending {
			rest.last = window.first - 1
		} else {
			rest.first = window.last + 1
		}
		if !rest.empty() && s.stopIfSpent(window.ledgerRange) {
			break
		}
	}
	return nil
}

// stopIfSpent ends the page after the given ledgers if the budget has run out.
func (s *scan) stopIfSpent(after ledgerRange) bool {
	if s.left.readBytes <= 0 {
		s.page.HasMore, s.page.Next = true, s.query.past(after)
	}
	return s.page.HasMore
}

// readLedgers reads ledgers, which come in the order of travel, until the scan stops.
func (s *scan) readLedgers(ctx context.Context, unread []int64) error {
	visit := func(rows *sqlx.Rows) (bool, error) {
		var sequence int64
		var events, busy sql.RawBytes
		if err := rows.Scan(&sequence, &events, &busy); err != nil || sequence != unread[0] {
			return false, err
		}
		if err := s.readLedger(uint32(sequence), events, busy); err != nil {
			return false, fmt.Errorf("read ledger %d: %w", sequence, err)
		}
		unread, s.read = unread[1:], s.read+1
		return !s.page.HasMore && len(unread) > 0 && !s.stopIfSpent(ledgerRange{sequence, sequence}), nil
	}
	for len(unread) > 0 {
		fetch, columns := unread[:min(s.fetchSize(), len(unread))], `sequence, events, NULL`
		if s.fetchesBusy {
			columns = `sequence, events, busy`
		}
		err := s.database.Each(ctx, `SELECT `+columns+` FROM ledgers WHERE sequence = ANY($1) ORDER BY sequence `+s.query.order(), []any{fetch}, visit)
		switch {
		case errors.Is(err, errBusyNotFetched):
			s.fetchesBusy = true
		case err != nil || s.page.HasMore:
			return err
		case len(unread) > 0 && slices.Contains(fetch, unread[0]):
			return fmt.Errorf("read ledger %d: %w: its row is missing", unread[0], errDamaged)
		}
	}
	return nil
}

// fetchSize is how many more ledgers the page should need, if they are like those read so far.
// Without that to go by, it is as many again.
func (s *scan) fetchSize() int {
	size := s.read
	if found := len(s.page.Events); found > 0 && s.query.Limit > 0 {
		size = (s.query.Limit-found)*s.read/found + 1 // one more shows that the page is not the last
	}
	return min(max(size, firstFetch), largestFetch)
}

var errBusyNotFetched = errors.New("its busy part was not fetched")

// openLedger leaves out the frames that can hold no match.
func (s *scan) openLedger(sequence uint32, events, busy []byte) (storedLedger, error) {
	sieve := &s.lookup.wanted.sieve
	ledger, err := openLedger(sequence, events)
	ledger.frames = slices.DeleteFunc(ledger.frames, func(f storedFrame) bool { return sieve.rulesOut(f.terms) })
	switch {
	case err != nil || sieve.rulesOut(ledger.busyTerms):
	case s.fetchesBusy:
		err = ledger.openBusy(busy)
	default:
		err = errBusyNotFetched
	}
	return ledger, err
}

func (s *scan) readLedger(sequence uint32, events, busy []byte) error {
	sieve := &s.lookup.wanted.sieve
	ledger, err := s.openLedger(sequence, events, busy)
	if err != nil {
		return err
	}
	plain := scratch.Get().(*[]byte)
	defer scratch.Put(plain)
	s.records = s.records[:0]
	err = ledger.eachRecord(plain, func(r *record) {
		if s.query.admits(r.id) && (s.query.TxHash == nil || *s.query.TxHash == *r.txHash) && sieve.passes(r.xdr) {
			s.records = append(s.records, *r)
		}
	})
	if err != nil {
		return err
	}
	s.left.readBytes -= rowCost + max(len(events)+len(busy), len(*plain))
	slices.SortFunc(s.records, func(a, b record) int { return a.id.Compare(b.id) })
	if s.query.Descending {
		slices.Reverse(s.records)
	}
	for _, r := range s.records {
		r.xdr, r.transaction = slices.Clone(r.xdr), slices.Clone(r.transaction) // out of the scratch buffer
		event, err := r.event()
		if err != nil {
			return err
		}
		if (s.query.Filter == nil || s.query.Filter.Match(&event)) && !s.add(event) {
			break
		}
	}
	return nil
}

// add puts a match on the page, or stops the scan if it is one too many.
func (s *scan) add(event indexer.Event) (added bool) {
	size := len(event.XDR) + len(event.Transaction)
	if n := len(s.page.Events); n > 0 && (n == s.query.Limit || size > s.left.pageBytes) {
		s.page.HasMore, s.page.Next = true, s.page.Events[n-1].ID
		return false
	}
	s.left.pageBytes -= size
	s.page.Events = append(s.page.Events, event)
	return true
}

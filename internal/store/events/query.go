package events

import (
	"math"
	"time"

	"github.com/sorohook/sorohook/indexer"
)

// Filter picks events. The Filter of package filter is one, and describes the methods.
type Filter interface {
	Match(event *indexer.Event) bool
	Terms() [][][]byte
}

// Query asks for a page of events. Its zero value asks for all, oldest first.
type Query struct {
	Filter Filter
	TxHash *[32]byte
	// FromLedger and ToLedger are both included. Zero leaves that end open.
	FromLedger, ToLedger uint32
	// FromTime and ToTime bound the ledgers' close times in the same way.
	FromTime, ToTime time.Time
	// After is where an earlier page ended. Only events beyond it, in the
	// direction of travel, are returned.
	After      *indexer.EventID
	Descending bool
	// Limit is the most events to return. With zero, only their size limits them.
	Limit int
	// Complete asks for [ErrPruned] if the index does not cover the oldest ledger
	// still asked for. An open lower end asks only for what there is.
	Complete bool
}

// ledgerRange includes both its ends. They are wider than a sequence, so that
// stepping past one cannot wrap around.
type ledgerRange struct{ first, last int64 }

func (r ledgerRange) empty() bool { return r.first > r.last }

func (r ledgerRange) intersect(other ledgerRange) ledgerRange {
	return ledgerRange{max(r.first, other.first), min(r.last, other.last)}
}

func (r ledgerRange) contains(ledger int64) bool { return r.first <= ledger && ledger <= r.last }

// startOf is the least id that a ledger has room for.
func startOf(ledger int64) indexer.EventID { return indexer.EventID{Ledger: uint32(ledger)} }

// EndOf is the greatest id that a ledger has room for.
func EndOf(ledger uint32) indexer.EventID {
	return indexer.EventID{Ledger: ledger, Position: math.MaxUint32, Index: math.MaxUint32}
}

// ledgers returns those that are still asked for, up to the chain's cursor. The
// first is 0 if the lower end is open.
func (q *Query) ledgers(cursor uint32) ledgerRange {
	r := ledgerRange{int64(q.FromLedger), int64(cursor)}
	if q.ToLedger != 0 {
		r.last = min(r.last, int64(q.ToLedger))
	}
	if q.After == nil {
		return r
	}
	switch at := int64(q.After.Ledger); {
	case q.Descending && *q.After == startOf(at):
		r.last = min(r.last, at-1)
	case q.Descending:
		r.last = min(r.last, at)
	case at == 0: // from a page of an empty index, which leaves the lower end open
	case *q.After == EndOf(q.After.Ledger):
		r.first = max(r.first, at+1)
	default:
		r.first = max(r.first, at)
	}
	return r
}

// Resumable reports whether an ascending query can go on from After and miss nothing,
// given the chain's cursor and what [Oldest] returns.
func (q *Query) Resumable(oldest, cursor uint32) bool {
	return q.After.Ledger <= cursor && !q.ledgers(cursor).startsBefore(oldest)
}

// startsBefore reports whether the range asks for a ledger that is gone. An oldest of 0 means that all are.
func (r ledgerRange) startsBefore(oldest uint32) bool {
	return !r.empty() && r.first != 0 && (oldest == 0 || r.first < int64(oldest))
}

// admits reports whether an id lies beyond After.
func (q *Query) admits(id indexer.EventID) bool {
	switch {
	case q.After == nil:
		return true
	case q.Descending:
		return id.Compare(*q.After) < 0
	default:
		return id.Compare(*q.After) > 0
	}
}

// past returns the position that leaves a range behind, but never one short of After.
func (q *Query) past(r ledgerRange) indexer.EventID {
	position := EndOf(uint32(r.last))
	if q.Descending {
		position = startOf(r.first)
	}
	if !q.admits(position) {
		return *q.After
	}
	return position
}

// passed returns the part of a range that a page has dealt with, if it ends at next.
func (q *Query) passed(r ledgerRange, next indexer.EventID) ledgerRange {
	if q.Descending {
		return r.intersect(ledgerRange{int64(next.Ledger), r.last})
	}
	return r.intersect(ledgerRange{r.first, int64(next.Ledger)})
}

// order is the SQL for the direction of travel.
func (q *Query) order() string {
	if q.Descending {
		return "DESC"
	}
	return "ASC"
}

package events

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
)

// usualInterval is between two ledgers. It dates an empty ledger that has no row.
const usualInterval = 5 * time.Second

const (
	rowFrom = `SELECT sequence, events FROM ledgers WHERE sequence >= $1 ORDER BY sequence LIMIT 1`
	rowUpTo = `SELECT sequence, events FROM ledgers WHERE sequence <= $1 ORDER BY sequence DESC LIMIT 1`
)

// nearestHeader takes a query for one row, such as rowFrom. With no such row, it returns the zero header.
func nearestHeader(ctx context.Context, database db.Reader, query string, ledger int64) (found header, err error) {
	err = eachBlob(ctx, database, func(sequence int64, blob []byte) (bool, error) {
		stored, err := openLedger(uint32(sequence), blob)
		found = stored.header
		return true, err
	}, query, ledger)
	if err != nil {
		return header{}, fmt.Errorf("read a header near ledger %d: %w", ledger, err)
	}
	return found, nil
}

// ClosedAt returns when the last ledger with a row, up to the given one, closed. It is zero if there is none.
func ClosedAt(ctx context.Context, database db.Reader, ledger uint32) (time.Time, error) {
	found, err := nearestHeader(ctx, database, rowUpTo, int64(ledger))
	return found.closedAt, err
}

// timeline turns times into ledgers.
type timeline struct {
	database db.Reader
	held     ledgerRange
	latest   time.Time // when the last of them closed
}

// between returns a range with every event from one time to another, and with no other. A zero time leaves its end open.
func (t timeline) between(ctx context.Context, from, to time.Time) (r ledgerRange, err error) {
	r.last = math.MaxUint32
	if !from.IsZero() {
		before, _, err := t.around(ctx, from.Add(-1))
		if err != nil {
			return r, err
		}
		r.first = before + 1
	}
	if !to.IsZero() {
		_, after, err := t.around(ctx, to)
		if err != nil {
			return r, err
		}
		r.last = after - 1
	}
	return r, nil
}

// around returns the last ledger known to have closed by a moment, and the first known to have closed after it.
// Any between them are empty, or are not in the index.
func (t timeline) around(ctx context.Context, moment time.Time) (before, after int64, err error) {
	if !moment.Before(t.latest) {
		return t.held.last, t.held.last + 1, nil
	}
	earlier, later := header{}, header{sequence: uint32(t.held.last), closedAt: t.latest}
	for rest := t.held; !rest.empty(); {
		middle := (rest.first + rest.last) / 2
		found, err := nearestHeader(ctx, t.database, rowFrom, middle)
		switch {
		case err != nil:
			return 0, 0, err
		case found.sequence == 0:
			rest.last = middle - 1
		case found.closedAt.After(moment):
			later, rest.last = found, middle-1
		default:
			earlier, rest.first = found, int64(found.sequence)+1
		}
	}
	if earlier.sequence != 0 {
		return int64(earlier.sequence), int64(later.sequence), nil
	}
	// It is before the index. Close times are distinct whole seconds, which bounds how many ledgers before.
	return max(0, int64(later.sequence)-(later.closedAt.Unix()-moment.Unix())), int64(later.sequence), nil
}

// earliest returns when the first ledger held closed.
func (t timeline) earliest(ctx context.Context) (time.Time, error) {
	found, err := nearestHeader(ctx, t.database, rowFrom, t.held.first)
	if found.sequence == 0 {
		found = header{sequence: uint32(t.held.last), closedAt: t.latest}
	}
	return found.closedAt.Add(-time.Duration(int64(found.sequence)-t.held.first) * usualInterval), err
}

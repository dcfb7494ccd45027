package lists

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Fill is a list's way through ledgers that are already past: those from its
// start_ledger, or those since it ran out of room. Until it reaches the cursor,
// the list does not follow new ledgers, and its webhooks wait.
type Fill struct {
	Revision   int64  `db:"revision"` // rises with each change that is not its own progress
	Filling    bool   `db:"filling"`
	FromLedger uint32 `db:"from_ledger"` // 0 if it has never filled
	ToLedger   uint32 `db:"to_ledger"`   // the cursor when it began, and then when it ended
	NextLedger uint32 `db:"next_ledger"`
	Passed     int    `db:"passed"` // how many announcements of that ledger it has dealt with
	Error      string `db:"error"`
	Cursor     uint32 `db:"cursor_ledger"` // the chain's, when the list was read
}

const stopped = "it has stopped following"

// Filling returns the lists that are behind the cursor.
func Filling(ctx context.Context, database db.Reader) (lists []List, err error) {
	if err := database.Select(ctx, &lists, selectLists+` WHERE filling ORDER BY id`); err != nil {
		return nil, fmt.Errorf("read the lists that are filling: %w", err)
	}
	return lists, nil
}

// fallBehind starts a fill. The ledgers after its ToLedger have yet to be matched.
func (l List) fallBehind(ctx context.Context, tx *db.Tx, fill Fill) error {
	fill.Filling = true
	if err := l.setFill(ctx, tx, fill); err != nil {
		return err
	}
	return registry.AwaitList(ctx, tx, l.ID, fill.ToLedger+1)
}

// setFill stores a fill, and tells mirrors and whatever may be waiting for the list.
func (l List) setFill(ctx context.Context, tx *db.Tx, fill Fill) error {
	fill.Revision = l.Revision + 1
	if err := l.saveFill(ctx, tx, fill); err != nil {
		return err
	}
	tx.Raise(db.BackfillAdded)
	tx.Raise(db.LedgerCommitted) // for streams
	return l.record(ctx, tx, refollowed, nil)
}

func (l List) saveFill(ctx context.Context, tx *db.Tx, f Fill) error {
	_, err := tx.Exec(ctx, `
		UPDATE lists SET revision = $8, filling = $2, from_ledger = $3, to_ledger = $4, next_ledger = $5, passed = $6, error = $7
		WHERE id = $1`, l.ID, f.Filling, f.FromLedger, f.ToLedger, f.NextLedger, f.Passed, f.Error, f.Revision)
	return err
}

// take adds announced members, in order, and returns how many it had room for.
func (l *List) take(ctx context.Context, tx *db.Tx, limit registry.AddressLimit, announced []member) (int, error) {
	if len(announced) == 0 {
		return 0, nil
	}
	room, err := limit.Room(ctx, tx, l.Tenant)
	if err != nil {
		return 0, err
	}
	return l.admit(ctx, tx, announced, room)
}

// stopAt leaves a fill at the first announcement that there was no room for.
func (f *Fill) stopAt(announced []member, taken, limit int) {
	f.NextLedger, f.Passed = announced[taken].Ledger, 0
	for _, m := range announced[:taken] {
		if m.Ledger == f.NextLedger {
			f.Passed++
		}
	}
	f.Error = fmt.Sprintf(stopped+", since the tenant has the %d addresses that --max-addresses allows; it goes on when there is room", limit)
}

// RanOutOfRoom reports whether a fill last stopped at a member that the tenant had no room for.
func (f Fill) RanOutOfRoom() bool { return strings.HasPrefix(f.Error, stopped) }

// Advance adds the members that matches announce, which are those of the ledgers from one up to next.
// It ends the fill if next is past the cursor, stops earlier if room runs out, and reports whether
// it did neither. The caller holds the chain's lock.
//
// It returns registry.ErrBackfillMoved if the list has changed since it was read, or is not at from.
func (l List) Advance(ctx context.Context, tx *db.Tx, limit registry.AddressLimit, matches []indexer.Event, from, next uint32) (more bool, err error) {
	switch err := tx.Get(ctx, &l, selectLists+` WHERE id = $1 AND revision = $2 AND next_ledger = $3 AND filling`, l.ID, l.Revision, from); {
	case errors.Is(err, sql.ErrNoRows):
		return false, registry.ErrBackfillMoved
	case err != nil:
		return false, err
	}
	var announced []member
	for i := range matches {
		if m, found := l.Follow.announced(&matches[i]); found {
			announced = append(announced, m)
		}
	}
	passed := min(l.Passed, len(announced))
	taken, err := l.take(ctx, tx, limit, announced[passed:])
	if err != nil {
		return false, err
	}
	l.NextLedger, l.Passed, l.Error = next, 0, ""
	if passed+taken < len(announced) {
		l.stopAt(announced, passed+taken, limit.Max())
	}
	if l.NextLedger <= l.Cursor {
		return !l.RanOutOfRoom(), l.saveFill(ctx, tx, l.Fill)
	}
	l.Filling, l.ToLedger = false, l.Cursor
	return false, l.setFill(ctx, tx, l.Fill)
}

// Explain stores why a list cannot fill for now.
func (l List) Explain(ctx context.Context, database *db.DB, problem string) error {
	_, err := database.Exec(ctx, `UPDATE lists SET error = $3 WHERE id = $1 AND revision = $2`, l.ID, l.Revision, db.Text(problem))
	return err
}

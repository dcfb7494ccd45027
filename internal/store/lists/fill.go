package lists

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Fill is a list's way through ledgers that are already past: those from its
// start_ledger, or those since it ran out of room. Until it reaches the cursor,
// the list does not follow new ledgers, and its webhooks wait.
type Fill struct {
	Revision   int64  `db:"revision"` // rises with each change to the rest, or to the follow
	Filling    bool   `db:"filling"`
	FromLedger uint32 `db:"from_ledger"` // 0 if it has never filled
	ToLedger   uint32 `db:"to_ledger"`   // the cursor when it began, and then when it ended
	NextLedger uint32 `db:"next_ledger"`
	Passed     int    `db:"passed"` // how many announcements of that ledger it has dealt with
	Error      string `db:"error"`
	Cursor     uint32 `db:"cursor_ledger"` // the chain's, when the list was read
}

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
	if err := l.saveFill(ctx, tx, fill); err != nil {
		return err
	}
	tx.Raise(db.BackfillAdded)
	tx.Raise(db.LedgerCommitted) // for streams
	return l.record(ctx, tx, refollowed, nil)
}

func (l List) saveFill(ctx context.Context, tx *db.Tx, f Fill) error {
	_, err := tx.Exec(ctx, `
		UPDATE lists SET revision = revision + 1, filling = $2, from_ledger = $3, to_ledger = $4, next_ledger = $5, passed = $6, error = $7
		WHERE id = $1`, l.ID, f.Filling, f.FromLedger, f.ToLedger, f.NextLedger, f.Passed, f.Error)
	return err
}

// take adds announced members, in order, and returns how many it had room for.
func (l *List) take(ctx context.Context, tx *db.Tx, hooks *registry.Store, announced []member) (int, error) {
	if len(announced) == 0 {
		return 0, nil
	}
	room, err := hooks.AddressRoom(ctx, tx, l.Tenant)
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
	f.Error = fmt.Sprintf("it has stopped following, since the tenant has the %d addresses that --max-addresses allows; it goes on when there is room", limit)
}

// Advance adds the members that a filling list's matches announce, from NextLedger
// up to next, and ends the fill if that is past the cursor. Short of room it stops
// earlier, and sets Error. The caller holds the chain's lock.
//
// It returns registry.ErrBackfillMoved if the list has changed since it was read.
func (l *List) Advance(ctx context.Context, tx *db.Tx, hooks *registry.Store, matches []indexer.Event, next, cursor uint32) error {
	if same, err := db.Count(ctx, tx, `lists WHERE id = $1 AND revision = $2 AND filling`, l.ID, l.Revision); err != nil {
		return err
	} else if same == 0 {
		return registry.ErrBackfillMoved
	}
	var announced []member
	for i := range matches {
		if m, found := l.Follow.announced(&matches[i]); found {
			announced = append(announced, m)
		}
	}
	passed := min(l.Passed, len(announced))
	taken, err := l.take(ctx, tx, hooks, announced[passed:])
	if err != nil {
		return err
	}
	l.Revision, l.NextLedger, l.Passed, l.Error = l.Revision+1, next, 0, ""
	if passed+taken < len(announced) {
		l.stopAt(announced, passed+taken, hooks.AddressLimit())
	}
	if l.NextLedger <= cursor {
		return l.saveFill(ctx, tx, l.Fill)
	}
	l.Filling, l.ToLedger = false, cursor
	return l.setFill(ctx, tx, l.Fill)
}

// Explain stores why a list cannot fill for now.
func (l List) Explain(ctx context.Context, database *db.DB, problem string) error {
	_, err := database.Exec(ctx, `UPDATE lists SET error = $3 WHERE id = $1 AND revision = $2`, l.ID, l.Revision, db.Text(problem))
	return err
}

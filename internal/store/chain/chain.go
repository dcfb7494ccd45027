// Package chain keeps the database's place on its network: the cursor, the
// state of ingestion and the gaps.
//
// Its one row is also the lock that puts ledgers and changes to webhooks in a
// single order, on every node.
package chain

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/db"
)

// Head is the chain's row.
type Head struct {
	Cursor
	Status
	Passphrase     string `db:"passphrase"`      // empty until the network is known
	FeeEvents      bool   `db:"fee_events"`      // some ledger that was indexed had them
	StallAnnounced bool   `db:"stall_announced"` // and no ledger has come since
	Ingester       int64  `db:"ingester"`
	Ingesting      bool   `db:"ingesting"` // that node is alive
}

// Cursor is the last ledger committed. It is zero until there is one.
type Cursor struct {
	Ledger   uint32  `db:"ledger"`
	Hash     []byte  `db:"hash"`
	ClosedAt db.Time `db:"closed_at"`
}

const (
	ingesting  = `EXISTS (SELECT 1 FROM nodes WHERE id = ingester)`
	selectHead = `SELECT ledger, hash, closed_at, passphrase, state, error, latest_ledger, warnings, fee_events, stall_announced, ingester, ` +
		ingesting + ` AS ingesting FROM chain`
)

// Read returns the head.
func Read(ctx context.Context, database db.Reader) (head Head, err error) {
	if err := database.Get(ctx, &head, selectHead); err != nil {
		return Head{}, fmt.Errorf("read the cursor: %w", err)
	}
	return head, nil
}

// Lock returns the head, which nobody else can change until tx ends.
func Lock(ctx context.Context, tx *db.Tx) (head Head, err error) {
	if err := tx.Get(ctx, &head, selectHead+` FOR UPDATE`); err != nil {
		return Head{}, fmt.Errorf("lock the cursor: %w", err)
	}
	return head, nil
}

// Advance moves a locked cursor over ledgers, and records as gaps any that they
// skip from next on. If next is 0, the first ledger may be any.
func Advance(ctx context.Context, tx *db.Tx, next uint32, ledgers []indexer.Ledger) (cursor Cursor, err error) {
	gaps := db.Rows{Into: "gaps (from_ledger, to_ledger)"}
	for _, gap := range GapsIn(next, ledgers) {
		gaps.Add(gap.FromLedger, gap.ToLedger)
	}
	last := ledgers[len(ledgers)-1]
	cursor = Cursor{last.Sequence, last.Hash[:], db.At(last.ClosedAt)}
	if err := tx.Insert(ctx, &gaps); err != nil {
		return Cursor{}, fmt.Errorf("record a gap: %w", err)
	}
	_, err = tx.Exec(ctx, `UPDATE chain SET ledger = $1, hash = $2, closed_at = $3`, cursor.Ledger, cursor.Hash, cursor.ClosedAt)
	if err != nil {
		return Cursor{}, fmt.Errorf("move the cursor: %w", err)
	}
	tx.Raise(db.LedgerCommitted)
	return cursor, nil
}

// Equal reports whether two cursors stand on the same ledger of the same history.
func (c Cursor) Equal(other Cursor) bool {
	return c.Ledger == other.Ledger && string(c.Hash) == string(other.Hash)
}

// Gap is a run of ledgers that ingestion went past.
type Gap struct {
	FromLedger uint32 `db:"from_ledger" json:"from_ledger"`
	ToLedger   uint32 `db:"to_ledger" json:"to_ledger"`
}

// GapsIn returns what some ledgers skip from next on. If next is 0, the first may be any.
func GapsIn(next uint32, ledgers []indexer.Ledger) (gaps []Gap) {
	for _, ledger := range ledgers {
		if next != 0 && ledger.Sequence > next {
			gaps = append(gaps, Gap{next, ledger.Sequence - 1})
		}
		next = ledger.Sequence + 1
	}
	return gaps
}

// Gaps returns the recorded gaps, oldest first.
func Gaps(ctx context.Context, database db.Reader) ([]Gap, error) {
	gaps := []Gap{}
	if err := database.Select(ctx, &gaps, `SELECT from_ledger, to_ledger FROM gaps ORDER BY from_ledger`); err != nil {
		return nil, fmt.Errorf("read gaps: %w", err)
	}
	return gaps, nil
}

// Reset forgets the cursor and the gaps, but not the network.
func Reset(ctx context.Context, tx *db.Tx) error {
	_, err := tx.Exec(ctx, `UPDATE chain SET ledger = 0, hash = NULL, closed_at = NULL, state = 'starting', error = '', latest_ledger = 0`)
	if err == nil {
		_, err = tx.Exec(ctx, `DELETE FROM gaps`)
	}
	if err != nil {
		return fmt.Errorf("forget the cursor: %w", err)
	}
	tx.Raise(db.LedgerCommitted)
	return nil
}

package queue

import (
	"context"
	"fmt"
	"slices"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
)

// Rewind forgets the unsent deliveries of the ledgers after one, failed ones included,
// and returns how many others of those ledgers had been sent. The caller holds the chain's lock.
func Rewind(ctx context.Context, tx *db.Tx, ledger uint32) (sent int, err error) {
	firstEvent := indexer.EventID{Ledger: ledger + 1}.String()
	var webhookIDs, parcelIDs []int64
	err = tx.Select(ctx, &webhookIDs, `
		SELECT r.webhook_id FROM parcels p JOIN runs r ON r.id BETWEEN p.id AND p.last_id WHERE p.last_ledger > $1
		UNION SELECT webhook_id FROM deliveries WHERE event_id >= $2`, ledger, firstEvent)
	if err == nil {
		err = lease.Revise(ctx, tx, webhookIDs...) // their senders drop what they have read
	}
	if err == nil {
		err = tx.Select(ctx, &parcelIDs, `SELECT id FROM parcels WHERE last_ledger > $1`, ledger)
	}
	for _, id := range parcelIDs {
		if err == nil {
			var ofParcel int
			ofParcel, err = rewindParcel(ctx, tx, id, firstEvent)
			sent += ofParcel
		}
	}
	if err == nil {
		var ofRows int
		ofRows, err = rewindRows(ctx, tx, firstEvent)
		sent += ofRows
	}
	if err != nil {
		return 0, fmt.Errorf("forget deliveries: %w", err)
	}
	return sent, nil
}

func rewindParcel(ctx context.Context, tx *db.Tx, id int64, firstEvent string) (sent int, err error) {
	parcels, err := loadDirectories(ctx, tx, []int64{id})
	if err != nil || parcels[id] == nil {
		return 0, err
	}
	forgotten := parcels[id].placesOf(func(e *parcelEntry) bool { return e.eventID >= firstEvent })
	runs, err := selectRuns(ctx, tx, `SELECT `+runColumns+` FROM parcels p JOIN runs r ON r.id BETWEEN p.id AND p.last_id WHERE p.id = $1`, id)
	if err != nil {
		return 0, err
	}
	fewer := map[int64]int{}
	for _, r := range runs {
		unsent := r.waiting().and(forgotten)
		r.promoted = r.promoted.or(unsent) // to no row
		fewer[r.webhookID] -= unsent.count()
		sent += r.delivered().and(forgotten).count()
	}
	if err := saveRuns(ctx, tx, runs...); err != nil {
		return 0, err
	}
	return sent, lease.Count(ctx, tx, fewer)
}

func rewindRows(ctx context.Context, tx *db.Tx, firstEvent string) (sent int, err error) {
	var rows []Delivery
	if err := tx.Select(ctx, &rows, `SELECT id, state FROM deliveries WHERE event_id >= $1`, firstEvent); err != nil {
		return 0, err
	}
	var unsent []int64
	for _, row := range rows {
		if row.State != Delivered {
			unsent = append(unsent, row.ID)
		}
	}
	for step := range slices.Chunk(unsent, rowsPerStep) {
		if _, err := remover(deleteRows).remove(ctx, tx, step); err != nil {
			return 0, err
		}
	}
	return len(rows) - len(unsent), nil
}

package queue

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/internal/store/db"
)

// A receipt's block has, for each accepted request:
//
//	when it started, its milliseconds and its status
//	its headers, the response's headers and the response's body
//	how many of the run's members it carried, and their places
//
// Each of those places is an entry of the log, numbered on from the receipt's id.

// receiptWriter gathers the receipts of one commit.
type receiptWriter struct {
	open map[int64][]*receiptDraft // by webhook, in the order of their first attempts
	rows db.Rows
}

type receiptDraft struct {
	run      *run
	attempts []*Attempt // for each place; those of a batch are the same
	places   []int
}

func newReceiptWriter() receiptWriter {
	return receiptWriter{open: map[int64][]*receiptDraft{}, rows: db.Rows{Into: "receipts (id, webhook_id, run_id, entries, created_at, attempts)"}}
}

func (w *receiptWriter) add(r *run, attempt *Attempt, place int) {
	drafts := w.open[r.webhookID]
	i := slices.IndexFunc(drafts, func(d *receiptDraft) bool { return d.run == r })
	if i < 0 {
		i, drafts = len(drafts), append(drafts, &receiptDraft{run: r})
		w.open[r.webhookID] = drafts
	}
	drafts[i].attempts, drafts[i].places = append(drafts[i].attempts, attempt), append(drafts[i].places, place)
}

// seal numbers a webhook's open receipts from a log id on, and returns the next.
func (w *receiptWriter) seal(webhookID, logID int64, now db.Time) int64 {
	block := scratchBlocks.Get().(*blockWriter)
	defer scratchBlocks.Put(block)
	for _, d := range w.open[webhookID] {
		d.write(block)
		w.rows.Add(logID, webhookID, d.run.id, int64(len(d.places)), int64(now), block.finish())
		logID += int64(len(d.places))
	}
	delete(w.open, webhookID)
	return logID
}

func (w *receiptWriter) insert(ctx context.Context, tx *db.Tx, logID int64, now db.Time) error {
	for _, webhookID := range slices.Sorted(maps.Keys(w.open)) {
		logID = w.seal(webhookID, logID, now)
	}
	return tx.Insert(ctx, &w.rows)
}

func (d *receiptDraft) write(block *blockWriter) {
	for first := 0; first < len(d.places); {
		a, end := d.attempts[first], first+1
		for end < len(d.places) && d.attempts[end] == a {
			end++
		}
		block.number(int64(a.StartedAt))
		block.number(a.DurationMS)
		block.number(int64(a.StatusCode))
		block.text(a.RequestHeaders)
		block.text(a.ResponseHeaders)
		block.bytes(a.ResponseBody)
		block.number(int64(end - first))
		for ; first < end; first++ {
			block.number(int64(d.places[first]))
		}
	}
}

// receiptEntry is the accepted attempt of one member.
type receiptEntry struct {
	logged
	runID      int64
	place      int
	recordedAt db.Time
	*Attempt
}

// parseReceipt calls found for each entry of a block, with its rank there.
func parseReceipt(block []byte, found func(rank int64, place int, attempt *Attempt)) error {
	r := readBlock(block)
	for rank := int64(0); r.more(); {
		attempt := &Attempt{
			StartedAt: db.Time(r.number(math.MaxInt64)), DurationMS: r.number(math.MaxInt64), StatusCode: int(r.number(999)),
			RequestHeaders: r.text(), ResponseHeaders: r.text(), ResponseBody: r.bytes(),
		}
		for range r.number(ParcelSize) {
			if place := r.place(); r.err == nil {
				found(rank, place, attempt)
				rank++
			}
		}
	}
	return r.err
}

// eachReceiptEntry calls found for the entries of the receipts whose column is one of ids.
func eachReceiptEntry(ctx context.Context, database db.Reader, column string, ids []int64, found func(receiptEntry)) error {
	if len(ids) == 0 {
		return nil
	}
	query := `SELECT id, run_id, created_at, attempts FROM receipts WHERE ` + column + ` = ANY($1)`
	return database.Each(ctx, query, []any{ids}, func(rows *sqlx.Rows) (bool, error) {
		var id, runID int64
		var recordedAt db.Time
		var block []byte
		if err := rows.Scan(&id, &runID, &recordedAt, &block); err != nil {
			return false, err
		}
		return true, parseReceipt(block, func(rank int64, place int, attempt *Attempt) {
			found(receiptEntry{logged: logged{id + rank, id}, runID: runID, place: place, recordedAt: recordedAt, Attempt: attempt})
		})
	})
}

package queue

import (
	"context"
	"math"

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
	drafts []*receiptDraft
	byRun  map[*run]*receiptDraft
}

type receiptDraft struct {
	run      *run
	attempts []*Attempt // for each place; those of a batch are the same
	places   []int
}

func (w *receiptWriter) add(r *run, attempt *Attempt, place int) {
	draft := w.byRun[r]
	if draft == nil {
		if w.byRun == nil {
			w.byRun = map[*run]*receiptDraft{}
		}
		draft = &receiptDraft{run: r}
		w.drafts, w.byRun[r] = append(w.drafts, draft), draft
	}
	draft.attempts, draft.places = append(draft.attempts, attempt), append(draft.places, place)
}

func (w *receiptWriter) insert(ctx context.Context, tx *db.Tx, firstLogID int64, now db.Time) error {
	rows := db.Rows{Into: "receipts (id, webhook_id, run_id, entries, created_at, attempts)"}
	block := scratchBlocks.Get().(*blockWriter)
	defer scratchBlocks.Put(block)
	for _, d := range w.drafts {
		d.write(block)
		rows.Add(firstLogID, d.run.webhookID, d.run.id, int64(len(d.places)), int64(now), block.finish())
		firstLogID += int64(len(d.places))
	}
	return tx.Insert(ctx, &rows)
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

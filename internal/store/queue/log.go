package queue

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sorohook/sorohook/internal/store/db"
)

// Entry is an attempt in a webhook's log.
type Entry struct {
	ID         int64  `db:"id"`
	DeliveryID *int64 `db:"delivery_id"` // nil for a test
	Attempt
	Payload
}

// logged says where an entry is: in a receipt or, with none, in a row of attempts.
type logged struct{ id, receiptID int64 }

// Log returns a page of a webhook's attempts, newest first, and their total as
// far as db.MaxCount. A deliveryID other than 0 narrows it to that delivery's.
func Log(ctx context.Context, database *db.DB, webhookID, deliveryID int64, page db.Page) (entries []Entry, total int, err error) {
	err = database.Snapshot(ctx, func(snapshot db.Reader) error {
		if deliveryID != 0 {
			entries, total, err = deliveryLog(ctx, snapshot, webhookID, deliveryID, page)
		} else {
			entries, total, err = webhookLog(ctx, snapshot, webhookID, page)
		}
		return err
	})
	if err != nil {
		return nil, 0, fmt.Errorf("read the log of webhook %d: %w", webhookID, err)
	}
	return entries, min(total, db.MaxCount), nil
}

func webhookLog(ctx context.Context, database db.Reader, webhookID int64, page db.Page) ([]Entry, int, error) {
	before, wanted := cmp.Or(page.After, math.MaxInt64), page.Offset+page.Limit
	var ids []int64
	err := database.Select(ctx, &ids, `
		SELECT id FROM attempts WHERE webhook_id BETWEEN $1 AND $1 AND id < $2 ORDER BY webhook_id DESC, id DESC LIMIT $3`, webhookID, before, wanted)
	if err != nil {
		return nil, 0, err
	}
	var found []logged
	err = eachReceipt(ctx, database, webhookID, before, func(first int64, entries int) bool {
		for id := min(first+int64(entries), before) - 1; id >= first; id-- {
			found = append(found, logged{id, first})
		}
		return len(found) < wanted
	})
	if err != nil {
		return nil, 0, err
	}
	for _, id := range ids {
		found = append(found, logged{id: id})
	}
	total, err := db.Count(ctx, database, `attempts WHERE webhook_id = $1`, webhookID)
	if err != nil {
		return nil, 0, err
	}
	err = eachReceipt(ctx, database, webhookID, math.MaxInt64, func(_ int64, entries int) bool {
		total += entries
		return total < db.MaxCount
	})
	if err != nil {
		return nil, 0, err
	}
	entries, err := readEntries(ctx, database, cut(found, page, func(l logged) int64 { return l.id }))
	return entries, total, err
}

// eachReceipt visits a webhook's receipts before an id, newest first, until visit returns false.
func eachReceipt(ctx context.Context, database db.Reader, webhookID, before int64, visit func(id int64, entries int) bool) error {
	var page []struct {
		ID      int64 `db:"id"`
		Entries int   `db:"entries"`
	}
	for limit := firstRunPage; ; limit = min(4*limit, lastRunPage) {
		err := database.Select(ctx, &page, `
			SELECT id, entries FROM receipts WHERE webhook_id BETWEEN $1 AND $1 AND id < $2 ORDER BY webhook_id DESC, id DESC LIMIT $3`,
			webhookID, before, limit)
		if err != nil {
			return err
		}
		for _, receipt := range page {
			if before = receipt.ID; !visit(receipt.ID, receipt.Entries) {
				return nil
			}
		}
		if len(page) < limit {
			return nil
		}
	}
}

func deliveryLog(ctx context.Context, database db.Reader, webhookID, deliveryID int64, page db.Page) ([]Entry, int, error) {
	var attempts []struct {
		ID        int64 `db:"id"`
		WebhookID int64 `db:"webhook_id"`
	}
	if err := database.Select(ctx, &attempts, `SELECT id, webhook_id FROM attempts WHERE delivery_id = $1`, deliveryID); err != nil {
		return nil, 0, err
	}
	var found []logged
	for _, attempt := range attempts {
		if attempt.WebhookID == webhookID {
			found = append(found, logged{id: attempt.ID})
		}
	}
	r, place, err := runWith(ctx, database, deliveryID)
	if err == nil && r != nil && r.webhookID == webhookID && r.accepted.has(place) {
		err = eachReceiptEntry(ctx, database, "run_id", []int64{r.id}, func(entry receiptEntry) {
			if entry.place == place {
				found = append(found, entry.logged)
			}
		})
	}
	if err != nil {
		return nil, 0, err
	}
	total := len(found)
	found = slices.DeleteFunc(found, func(l logged) bool { return page.After != 0 && l.id >= page.After })
	entries, err := readEntries(ctx, database, cut(found, page, func(l logged) int64 { return l.id }))
	return entries, total, err
}

func readEntries(ctx context.Context, database db.Reader, page []logged) (entries []Entry, err error) {
	var rowIDs, receiptIDs []int64
	for _, l := range page {
		if l.receiptID == 0 {
			rowIDs = append(rowIDs, l.id)
		} else {
			receiptIDs = append(receiptIDs, l.receiptID)
		}
	}
	// The details of a batch's member may be in the row of another.
	err = database.Select(ctx, &entries, `
		SELECT a.id, a.delivery_id, a.created_at, a.duration_ms, a.status_code, a.error,
			details.request_headers, details.response_headers, details.response_body, coalesce(a.test_body, p.body) AS body, `+decodedColumn+`
		FROM attempts a CROSS JOIN attempts details LEFT JOIN deliveries d ON d.id = a.delivery_id LEFT JOIN payloads p ON p.id = d.payload
		WHERE a.id = ANY($1) AND details.id = coalesce((
			SELECT id FROM attempts WHERE delivery_id = a.details_with AND created_at = a.created_at AND details_with IS NULL LIMIT 1), a.id)`, rowIDs)
	if err != nil {
		return nil, err
	}
	var accepted []receiptEntry
	err = eachReceiptEntry(ctx, database, "id", receiptIDs, func(entry receiptEntry) {
		if slices.Contains(page, entry.logged) {
			accepted = append(accepted, entry)
		}
	})
	if err != nil {
		return nil, err
	}
	ofRuns, err := withPayloads(ctx, database, accepted)
	return cut(append(entries, ofRuns...), db.Page{Limit: len(page)}, func(e Entry) int64 { return e.ID }), err
}

func withPayloads(ctx context.Context, database db.Reader, accepted []receiptEntry) ([]Entry, error) {
	runIDs := make([]int64, len(accepted))
	for i, entry := range accepted {
		runIDs[i] = entry.runID
	}
	runs, err := runsByID(ctx, database, runIDs)
	if err != nil {
		return nil, err
	}
	members := make([]member, len(accepted))
	for i, entry := range accepted {
		if members[i] = (member{runs[entry.runID], entry.place}); members[i].run == nil {
			return nil, fmt.Errorf("%w: a receipt has no run", errDamaged)
		}
	}
	sent, err := payloads(ctx, database, members)
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, len(accepted))
	for i, entry := range accepted {
		entries[i] = Entry{ID: entry.id, DeliveryID: new(members[i].deliveryID(entry.place)), Attempt: *entry.Attempt, Payload: sent[i]}
	}
	return entries, nil
}

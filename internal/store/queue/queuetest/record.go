package queuetest

import (
	"math"
	"slices"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/queue"
)

// Read returns a page of a queue.
func (q *Queue) Read(ask queue.Ask) queue.Page {
	q.t.Helper()
	page, err := queue.NewReader(q.DB).Read(q.t.Context(), ask)
	Check(q.t, err)
	return page
}

// Due returns all that a webhook could be sent now.
func (q *Queue) Due(webhookID int64) []queue.Item {
	q.t.Helper()
	return q.Read(queue.Ask{WebhookID: webhookID, Limit: math.MaxInt32}).Items
}

// IDs returns those of some items.
func IDs(items []queue.Item) (ids []int64) {
	for _, item := range items {
		ids = append(ids, item.ID)
	}
	return ids
}

// Settle records one attempt that leaves some due deliveries in a standing.
func (q *Queue) Settle(webhookID int64, standing queue.Standing, ids ...int64) {
	q.t.Helper()
	attempt := queue.Attempt{StartedAt: db.Now(), StatusCode: 200}
	if standing.State != queue.Delivered {
		attempt.StatusCode, attempt.Error = 500, "the endpoint answered 500"
	}
	items := slices.DeleteFunc(q.Due(webhookID), func(item queue.Item) bool { return !slices.Contains(ids, item.ID) })
	if len(items) != len(ids) {
		q.t.Fatalf("of the deliveries %v, webhook %d has %v due", ids, webhookID, IDs(items))
	}
	for i := range items {
		items[i].Standing = standing
	}
	q.Record(webhookID, attempt, items)
}

// Record stores an attempt on items, which stand as it left them.
func (q *Queue) Record(webhookID int64, attempt queue.Attempt, items []queue.Item) {
	q.t.Helper()
	ctx, outcome := q.t.Context(), &queue.Outcome{WebhookID: webhookID, Attempt: attempt, Items: items}
	Check(q.t, q.DB.Get(ctx, &outcome.Tenant, `SELECT tenant FROM leases WHERE webhook_id = $1`, webhookID))
	Check(q.t, q.DB.Write(ctx, func(tx *db.Tx) error {
		finished, err := queue.Record(ctx, tx, []*queue.Outcome{outcome})
		if err != nil {
			return err
		}
		return lease.Count(ctx, tx, map[int64]int{webhookID: -finished[webhookID]})
	}))
}

// List returns all of a webhook's deliveries that have a status, or any if that is empty, newest first.
func (q *Queue) List(webhookID int64, status string) []queue.Delivery {
	q.t.Helper()
	list, _, err := queue.List(q.t.Context(), q.DB, queue.Selection{WebhookID: webhookID, Status: status}, db.Page{Limit: db.MaxCount})
	Check(q.t, err)
	return list
}

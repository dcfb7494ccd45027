package queue

import (
	"context"

	"github.com/sorohook/sorohook/internal/store/db"
)

// Item is a queued delivery, with what is needed to send it.
type Item struct {
	ID int64
	Standing
	CreatedAt db.Time
	EventID   string
	EventType string
	Body      []byte // the payload, without a decoded part
	EventXDR  []byte // set if the delivery carries a decoded part
	Decoded   []byte // that part, once it has been stored

	runID     int64 // 0 for a row
	payloadID int64 // of its parcel, or of its row's payload
	place     int
}

// Size is about the memory that the item holds. It allows for a decoded part that is yet to come.
func (i *Item) Size() int { return len(i.Body) + 3*len(i.EventXDR) }

// Order is a way to pick from a queue.
type Order int

// The orders.
const (
	RetriesFirst Order = iota // due retries, then deliveries not yet attempted
	OldestFirst               // likewise, but the oldest retry rather than the longest due
	UntriedFirst              // deliveries not yet attempted, then the oldest due retry
	InEventOrder              // nothing that lies behind a retry which is not yet due
	HistoryOnly               // likewise, and no live events
)

// Ask describes a page of a webhook's queue.
type Ask struct {
	WebhookID int64
	Order     Order
	Limit     int
	Skip      []int64 // in ascending order: deliveries whose outcomes are not yet recorded
	// Hold, if not nil, is asked for the memory of each item before it joins the page. A refusal ends the page.
	Hold func(bytes int) bool
	// Turn, if not nil, waits until the webhook's tenant may use a connection of its own, and returns how to end that turn.
	Turn func(context.Context) (done func(), err error)
}

// Page is what a sender may send now.
type Page struct {
	Items []Item
	// Next is when to read again after them: the present if there may be more,
	// or when a retry falls due, or db.Forever.
	Next db.Time
}

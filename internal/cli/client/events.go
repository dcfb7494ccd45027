package client

import (
	"context"
	"net/url"
	"strconv"
	"time"

	"github.com/sorohook/sorohook/internal/store/chain"
)

const maxEventPage = 1000

// Span is a stretch of the chain, by ledgers or by close times. A zero field leaves that end open.
type Span struct {
	FromLedger uint32    `json:"from_ledger,omitempty"`
	ToLedger   uint32    `json:"to_ledger,omitempty"`
	FromTime   time.Time `json:"from_time,omitzero"`
	ToTime     time.Time `json:"to_time,omitzero"`
}

// EventQuery picks events from the index.
type EventQuery struct {
	Filter
	Span
	TxHash  string   `json:"tx_hash,omitempty"`
	Cursor  string   `json:"cursor,omitempty"` // an event id, which is excluded
	Decode  bool     `json:"decode,omitempty"`
	Include []string `json:"include,omitempty"`
}

func (q EventQuery) values() url.Values {
	query := queryOf(q)
	if query.Has("addresses") {
		query["address"] = query["addresses"]
		query.Del("addresses")
	}
	return query
}

// EventPage is some events of a query.
type EventPage struct {
	Events     []Event     `json:"events"`
	NextCursor string      `json:"next_cursor"` // empty after the last
	Gaps       []chain.Gap `json:"gaps"`        // the ledgers passed over, because the index lacks them
}

// Events returns up to limit events in the order asc or desc. It reads as many pages as that takes.
func (c *Client) Events(ctx context.Context, q EventQuery, order string, limit int) (all EventPage, err error) {
	query := q.values()
	query.Set("order", order)
	for {
		query.Set("limit", strconv.Itoa(min(limit-len(all.Events), maxEventPage)))
		page, err := get[EventPage](ctx, c, "/events", query)
		if err != nil {
			return EventPage{}, err
		}
		all = EventPage{append(all.Events, page.Events...), page.NextCursor, append(all.Gaps, page.Gaps...)}
		if all.NextCursor == "" || len(all.Events) >= limit {
			return all, nil
		}
		query.Set("cursor", page.NextCursor)
	}
}

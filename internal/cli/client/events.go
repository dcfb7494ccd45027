package client

import (
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"strconv"
	"strings"
)

const maxEventPage = 1000

// EventQuery picks events from the index.
type EventQuery struct {
	Filter
	TxHash               string
	FromLedger, ToLedger uint32
	Cursor               string // an event id, which is excluded
	Decode               bool
}

func (q EventQuery) values() (url.Values, error) {
	query := queryOf(map[string]string{
		"contract_id": q.ContractID, "contracts": strings.Join(q.Contracts, ","),
		"topic1": q.Topic1, "topic2": q.Topic2, "topic3": q.Topic3, "topic4": q.Topic4,
		"events": strings.Join(q.Events, ","), "address": strings.Join(q.Addresses, ","),
		"tx_hash": q.TxHash, "from_ledger": unlessZero(q.FromLedger), "to_ledger": unlessZero(q.ToLedger),
		"cursor": q.Cursor, "decode": unlessZero(q.Decode),
	})
	if len(q.Data) > 0 {
		conditions, err := json.Marshal(q.Data)
		if err != nil {
			return nil, fmt.Errorf("write the data conditions: %w", err)
		}
		query.Set("data", string(conditions))
	}
	return query, nil
}

// Events returns up to limit events in the order asc or desc, and the cursor of
// the rest, which is empty if there are none. It reads as many pages as that takes.
func (c *Client) Events(ctx context.Context, q EventQuery, order string, limit int) (events []Event, next string, err error) {
	type eventPage struct {
		Events     []Event `json:"events"`
		NextCursor string  `json:"next_cursor"`
	}
	query, err := q.values()
	if err != nil {
		return nil, "", err
	}
	query.Set("order", order)
	for {
		query.Set("limit", strconv.Itoa(min(limit-len(events), maxEventPage)))
		page, err := get[eventPage](ctx, c, "/events", query)
		if err != nil {
			return nil, "", err
		}
		if events = append(events, page.Events...); page.NextCursor == "" || len(events) >= limit {
			return events, page.NextCursor, nil
		}
		query.Set("cursor", page.NextCursor)
	}
}

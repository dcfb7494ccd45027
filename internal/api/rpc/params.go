package rpc

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	protocol "github.com/stellar/go-stellar-sdk/protocols/rpc"

	"github.com/sorohook/sorohook/indexer"
)

const (
	defaultLimit = 100
	maxLimit     = 10_000
	// operationBits is the operation's share of an event's position.
	operationBits = 12
)

// eventsRequest is the parameters of getEvents, checked.
type eventsRequest struct {
	start  uint32           // startLedger, or the cursor's ledger
	end    uint32           // excluded; 0 if there is none
	after  *indexer.EventID // the cursor
	filter anyOf
	limit  int
	asJSON bool
}

func parseEventsRequest(params json.RawMessage) (r eventsRequest, err error) {
	var asked protocol.GetEventsRequest
	if params != nil {
		if err := json.Unmarshal(params, &asked); err != nil {
			return r, reword(err)
		}
	}
	// The SDK would hold the filters to Stellar RPC's limits.
	filters := asked.Filters
	asked.Filters = nil
	if err := asked.Valid(maxLimit); err != nil {
		return r, err
	}
	r = eventsRequest{start: asked.StartLedger, end: asked.EndLedger, asJSON: asked.Format == protocol.FormatJSON}
	pagination := cmp.Or(asked.Pagination, new(protocol.PaginationOptions))
	if c := pagination.Cursor; c != nil {
		r.start, r.after = c.Ledger, &indexer.EventID{Ledger: c.Ledger, Position: c.Tx<<operationBits | c.Op, Index: c.Event}
	}
	r.limit = cmp.Or(int(pagination.Limit), defaultLimit)
	r.filter, err = compileFilters(filters)
	return r, err
}

// reword puts the decoder's message in the caller's terms.
func reword(err error) error {
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("%s cannot be this %s", cmp.Or(wrong.Field, "params"), wrong.Value)
	}
	return fmt.Errorf("a cursor is an event's id, and a topic is *, ** or a base64 ScVal: %w", err)
}

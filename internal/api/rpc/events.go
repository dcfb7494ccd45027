package rpc

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/events"
)

// leastLedgers is how far a page goes whatever it costs. Clients take a short
// page to mean that they have caught up, and Stellar RPC reads as many.
const leastLedgers = 10_000

func (s *Server) getEvents(ctx context.Context, out *output, params json.RawMessage) error {
	request, err := parseEventsRequest(params)
	if err != nil {
		return refuse(codeInvalidParams, "%.300s", err)
	}
	// The page goes no further than this extent, so the whole answer is of one moment.
	extent, err := s.extent(ctx)
	if err != nil {
		return err
	}
	last, err := request.lastLedger(extent)
	if err != nil {
		return err
	}
	out.write(`{"events":[`)
	cursor := events.EndOf(last)
	if last >= request.start {
		cursor, err = s.writePage(ctx, out, request, last)
	}
	if errors.Is(err, events.ErrPruned) {
		if extent, err = s.extent(ctx); err == nil {
			return outOfRange(extent.Oldest, extent.Head.Ledger)
		}
	}
	if err != nil {
		return err
	}
	out.text = fmt.Appendf(out.text, `],"cursor":"%s","latestLedger":%d,"oldestLedger":%d,"latestLedgerCloseTime":"%d","oldestLedgerCloseTime":"%d"}`,
		cursor, extent.Head.Ledger, extent.Oldest, extent.Head.ClosedAt.UTC().Unix(), extent.OldestClosedAt.Unix())
	return nil
}

// extent has an index that retention has emptied begin at the next ledger, which is where a client can resume.
func (s *Server) extent(ctx context.Context) (events.Extent, error) {
	extent, err := events.ReadExtent(ctx, s.config.DB)
	if extent.Oldest == 0 && extent.Head.Ledger != 0 {
		extent.Oldest, extent.OldestClosedAt = extent.Head.Ledger+1, extent.Head.ClosedAt.UTC()
	}
	return extent, err
}

// lastLedger returns the furthest that a page may go: to endLedger, the tip or a gap.
func (r eventsRequest) lastLedger(extent events.Extent) (uint32, error) {
	last := extent.Head.Ledger
	if r.start < max(extent.Oldest, 1) || r.start > last {
		return 0, outOfRange(extent.Oldest, last)
	}
	for _, gap := range extent.Gaps {
		if gap.ToLedger < r.start {
			continue
		}
		if r.start >= gap.FromLedger || r.after != nil && *r.after == events.EndOf(gap.FromLedger-1) {
			return 0, outOfRange(gap.ToLedger+1, last)
		}
		last = gap.FromLedger - 1
		break
	}
	if r.end != 0 {
		last = min(last, r.end-1)
	}
	return last, nil
}

// outOfRange is worded as in Stellar RPC, because clients parse it.
func outOfRange(oldest, latest uint32) *callError {
	return refuse(codeInvalidRequest, "startLedger must be within the ledger range: %d - %d", oldest, latest)
}

// writePage writes the events and returns the cursor. It may take several of the
// index's own pages, each of which bounds memory and gives the connection back.
func (s *Server) writePage(ctx context.Context, out *output, request eventsRequest, last uint32) (indexer.EventID, error) {
	query := events.Query{Filter: request.filter, FromLedger: request.start, ToLedger: last, After: request.after, Complete: true}
	for written := 0; ; {
		query.Limit = request.limit - written
		part, err := events.Find(ctx, s.config.DB, query)
		if err != nil {
			return indexer.EventID{}, err
		}
		for i := range part.Events {
			if written++; written > 1 {
				out.write(",")
			}
			text, err := appendEvent(out.text, &part.Events[i], request.asJSON)
			if err != nil {
				return indexer.EventID{}, err
			}
			out.text = text
		}
		switch reached := part.Next.Ledger; {
		case written == request.limit:
			return part.Events[len(part.Events)-1].ID, nil
		case !part.HasMore && part.Next != events.EndOf(last):
			return indexer.EventID{}, refuse(codeInternal, "the index went back while it was being read; try again")
		case !part.HasMore, part.Next == events.EndOf(reached) && reached-request.start >= leastLedgers:
			return part.Next, nil
		}
		if err := out.flushIfFull(); err != nil {
			return indexer.EventID{}, err
		}
		query.After = &part.Next
	}
}

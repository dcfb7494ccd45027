package backfill

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/events"
)

// sourcePatience is how long a request waits to hear what the sources hold.
const sourcePatience = 15 * time.Second

// UnavailableError means that neither the index nor any source has all of a range.
type UnavailableError struct {
	FirstMissing uint32
	Available    []source.Span
	SourcesDown  bool
}

func (e *UnavailableError) Error() string {
	ranges := make([]string, len(e.Available))
	for i, span := range e.Available {
		ranges[i] = fmt.Sprintf("%d to %d", span.Oldest, span.Latest)
	}
	text := fmt.Sprintf("ledger %d is in neither the index nor any source; available: %s", e.FirstMissing, cmp.Or(strings.Join(ranges, ", "), "none"))
	if e.SourcesDown {
		text += " (no source is answering at the moment)"
	}
	return text
}

// Check returns an *UnavailableError unless the ledgers from..to can all be had.
func Check(ctx context.Context, database *db.DB, sources Sources, from, to uint32) error {
	indexed, err := indexedSpans(ctx, database)
	if err != nil {
		return err
	}
	if last, covered := runFrom(from, indexed); covered && last >= to {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, sourcePatience)
	defer cancel()
	held, err := sources.Spans(ctx, from, to)
	unavailable := &UnavailableError{FirstMissing: from, Available: source.Merge(append(held, indexed...)), SourcesDown: err != nil}
	if last, covered := runFrom(from, unavailable.Available); covered && last >= to {
		return nil
	} else if covered {
		unavailable.FirstMissing = last + 1
	}
	return unavailable
}

// indexedSpans returns the runs of ledgers that the index has, in order.
func indexedSpans(ctx context.Context, database *db.DB) (spans []source.Span, err error) {
	err = database.Snapshot(ctx, func(snapshot db.Reader) error {
		head, err := chain.Read(ctx, snapshot)
		if err != nil {
			return err
		}
		first, err := events.Oldest(ctx, snapshot)
		if err != nil || first == 0 {
			return err
		}
		gaps, err := chain.Gaps(ctx, snapshot)
		for _, gap := range gaps {
			spans = append(spans, source.Span{Oldest: first, Latest: gap.FromLedger - 1})
			first = max(first, gap.ToLedger+1)
		}
		spans = append(spans, source.Span{Oldest: first, Latest: head.Ledger})
		return err
	})
	return slices.DeleteFunc(spans, func(s source.Span) bool { return s.Oldest > s.Latest }), err
}

// runFrom reports whether ordered spans cover a ledger, and the last ledger of which the same is true.
func runFrom(ledger uint32, spans []source.Span) (last uint32, covered bool) {
	for _, span := range spans {
		switch {
		case ledger < span.Oldest:
			return span.Oldest - 1, false
		case ledger <= span.Latest:
			return span.Latest, true
		}
	}
	return math.MaxUint32, false
}

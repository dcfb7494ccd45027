package source

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/sorohook/sorohook/internal/source/backend"
)

// Span is a run of ledgers, both ends included.
type Span = backend.Span

// Spans returns what the sources hold, merged and sorted. It fails only if none
// answers before ctx ends. Holes within a lake do not show. The hints are ledgers
// that the caller hopes for.
func (p *Pool) Spans(ctx context.Context, hints ...uint32) ([]Span, error) {
	passphrase, err := p.Discover(ctx)
	if err != nil {
		return nil, err
	}
	spans, failures := make([]Span, len(p.members)), make(errorList, len(p.members))
	ask := func(i int, hints []uint32) {
		failures[i] = p.members[i].ask(ctx, passphrase, func() (err error) {
			spans[i], err = p.members[i].backend.Span(ctx, hints...)
			return err
		})
	}
	var requests sync.WaitGroup
	for i := range p.members {
		requests.Go(func() { ask(i, hints) })
	}
	requests.Wait()

	// Over HTTP, a lake that holds a short stretch is found only by looking near it.
	for i := range p.members {
		if others := ends(Merge(spans)); failures[i] == nil && spans[i] == (Span{}) && others != nil {
			ask(i, others)
		}
	}
	if !slices.Contains(failures, nil) {
		return nil, fmt.Errorf("find what the sources hold: %w", failures)
	}
	return Merge(spans), nil
}

// Merge joins the spans that touch, and drops those that are zero.
func Merge(spans []Span) (merged []Span) {
	byOldest := func(a, b Span) int { return cmp.Compare(a.Oldest, b.Oldest) }
	for _, span := range slices.SortedFunc(slices.Values(spans), byOldest) {
		if last := len(merged) - 1; last >= 0 && uint64(span.Oldest) <= uint64(merged[last].Latest)+1 {
			merged[last].Latest = max(merged[last].Latest, span.Latest)
		} else if span != (Span{}) {
			merged = append(merged, span)
		}
	}
	return merged
}

func ends(spans []Span) (sequences []uint32) {
	for _, span := range spans {
		sequences = append(sequences, span.Oldest, span.Latest)
	}
	return sequences
}

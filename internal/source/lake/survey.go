package lake

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sorohook/sorohook/internal/source/backend"
)

// surveyLifetime is how long one survey serves to explain missing objects.
const surveyLifetime = time.Minute

// survey is what is known of a lake's extent. A lake does not state it, and over
// HTTP cannot be listed, so it is found by asking whether objects exist.
type survey struct {
	mu      sync.Mutex
	held    backend.Span // zero until a ledger has been sighted
	takenAt time.Time
}

func (s *survey) sighted(sequence uint32) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.held == (backend.Span{}) {
		s.held, s.takenAt = backend.Span{Oldest: sequence, Latest: sequence}, time.Time{}
	}
	s.held = backend.Span{Oldest: min(s.held.Oldest, sequence), Latest: max(s.held.Latest, sequence)}
}

func (s *survey) get() (held backend.Span, recent bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.held, time.Since(s.takenAt) < surveyLifetime
}

func (s *survey) set(held backend.Span) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.held, s.takenAt = held, time.Now()
}

func (l *Lake) recentSpan(ctx context.Context, near uint32) (backend.Span, error) {
	if held, recent := l.survey.get(); recent {
		return held, nil
	}
	return l.Span(ctx, near)
}

// Span implements [backend.Backend]. It finds some batches that exist, and searches outwards from them.
func (l *Lake) Span(ctx context.Context, hints ...uint32) (held backend.Span, err error) {
	m := l.manifest.Load()
	found, err := l.findBatches(ctx, hints)
	if err != nil {
		return backend.Span{}, err
	}
	if len(found) > 0 {
		oldest, err := backend.Search(l.has).Farthest(ctx, slices.Min(found), m.batchOf(firstLedger)-1)
		if err != nil {
			return backend.Span{}, err
		}
		latest, err := backend.Search(l.has).Farthest(ctx, slices.Max(found), m.lastBatch()+1)
		if err != nil {
			return backend.Span{}, err
		}
		if held.Oldest, err = l.firstIn(ctx, oldest); err != nil {
			return backend.Span{}, err
		}
		held.Latest = m.ledgersOf(latest).Latest
	}
	l.survey.set(held)
	return held, nil
}

// findBatches tries the likely places and, failing those, ever longer steps from
// the hints and from the start of the chain.
func (l *Lake) findBatches(ctx context.Context, hints []uint32) (found []int64, err error) {
	m := l.manifest.Load()
	likely, err := l.listEnds()
	if err != nil {
		return nil, fmt.Errorf("list the lake: %w", err)
	}
	if known, _ := l.survey.get(); known != (backend.Span{}) {
		likely = append(likely, known.Oldest, known.Latest)
	}
	for _, sequence := range slices.Concat(likely, hints, []uint32{firstLedger}) {
		exists, err := l.has(ctx, m.batchOf(sequence))
		if err != nil {
			return nil, err
		}
		if exists {
			found = append(found, m.batchOf(sequence))
		}
	}
	if len(found) > 0 {
		return found, nil
	}
	var guesses []int64
	for _, hint := range hints {
		guesses = slices.Concat(guesses, backend.Gallop(m.batchOf(hint), -1), backend.Gallop(m.batchOf(hint), m.lastBatch()+1))
	}
	batch, exists, err := backend.Search(l.has).First(ctx, append(guesses, backend.Gallop(0, m.lastBatch()+1)...))
	if !exists {
		return nil, err
	}
	return []int64{batch}, nil
}

// listEnds returns a ledger of the newest and of the oldest batch, where the
// bucket can list.
func (l *Lake) listEnds() (ends []uint32, err error) {
	m := l.manifest.Load()
	folders := []string{""}
	if m.partitioned() {
		if folders, err = l.listRanges(""); err != nil {
			return nil, err
		}
	}
	for _, newestFirst := range []bool{true, false} {
		for _, folder := range folders {
			names, err := l.listRanges(folder)
			if err != nil {
				return nil, err
			}
			if len(names) > 0 {
				if !newestFirst {
					slices.Reverse(names)
				}
				start, _ := parseRangeName(names[0])
				ends = append(ends, start)
				break
			}
		}
		slices.Reverse(folders)
	}
	return ends, nil
}

// listRanges returns the partitions or batches in a folder, newest first.
func (l *Lake) listRanges(folder string) ([]string, error) {
	names, err := l.bucket.list(folder)
	return slices.DeleteFunc(names, func(name string) bool {
		_, isRange := parseRangeName(name)
		_, extension, _ := strings.Cut(name, ".")
		return !isRange || extension != "" && !slices.Contains(extensions, "."+extension)
	}), err
}

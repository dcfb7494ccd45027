//go:build unix

package faulttest

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
)

const quickestBeat, slowestBeat = 100 * time.Millisecond, 2 * time.Second

// tempo paces ledgers and edits: quickly as a fault begins, and ever more slowly after.
// At a steady pace a slow machine would get more work for each fault, and so be slower still.
type tempo struct{ since atomic.Int64 }

func (t *tempo) quicken() { t.since.Store(time.Now().UnixNano()) }

// repeat calls step at each beat, until ctx ends.
func (t *tempo) repeat(ctx context.Context, step func()) {
	for last := time.Now(); pause.For(ctx, quickestBeat, nil); {
		if time.Since(last) >= min(time.Since(time.Unix(0, t.since.Load()))/8, slowestBeat) {
			last = time.Now()
			step()
		}
	}
}

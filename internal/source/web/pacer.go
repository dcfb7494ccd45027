package web

import (
	"context"
	"sync"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
)

const (
	firstSpacing   = 250 * time.Millisecond
	widestSpacing  = 5 * time.Second
	closestSpacing = 10 * time.Millisecond // below this there is none
)

// Pacer spaces out the calls to a provider that has asked for fewer. Each refusal
// doubles the spacing and each call narrows it a little, so it settles near the limit.
type Pacer struct {
	mu       sync.Mutex
	spacing  time.Duration
	nextCall time.Time
	slowedAt time.Time
}

// SlowDown takes in a refusal. Those of calls that were in flight together count once.
func (p *Pacer) SlowDown() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if now := time.Now(); now.Sub(p.slowedAt) >= p.spacing/2 {
		p.spacing = min(max(2*p.spacing, firstSpacing), widestSpacing)
		p.slowedAt, p.nextCall = now, now.Add(p.spacing)
	}
}

// Slowed reports whether calls are being spaced out.
func (p *Pacer) Slowed() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.spacing > 0 && time.Since(p.slowedAt) < time.Minute
}

// await waits for a call's turn, and reports whether that came before ctx ended.
func (p *Pacer) await(ctx context.Context) bool {
	for wait := p.takeTurn(); wait > 0; wait = p.takeTurn() {
		if !pause.For(ctx, wait, nil) {
			return false
		}
	}
	return true
}

// takeTurn returns 0 if a call may be made now, and otherwise the time until one may.
func (p *Pacer) takeTurn() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	if wait := time.Until(p.nextCall); wait > 0 {
		return wait
	}
	p.nextCall = time.Now().Add(p.spacing)
	if p.spacing -= p.spacing / 10; p.spacing < closestSpacing {
		p.spacing = 0
	}
	return 0
}

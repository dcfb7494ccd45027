package rpc

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/sorohook/sorohook/internal/source/backend"
)

const (
	// freshFor ends before getHealth fails, which is 30 s after the latest ledger closed.
	freshFor      = 25 * time.Second
	healthTimeout = time.Second
	// A gateway may cache getHealth, so getLedgers checks its word this often.
	checkHealthEvery = 2500 * time.Millisecond
	distrustFor      = 5 * time.Minute
)

// checkClosed returns an *AbsentError for a ledger that is about to close, and nil
// if getLedgers should be asked. At the tip that costs an RPC thirty times as much
// as getHealth, even when it refuses.
func (c *Client) checkClosed(ctx context.Context, sequence uint32) error {
	if !c.tip.awaits(sequence) {
		return nil
	}
	quick, cancel := context.WithTimeout(ctx, healthTimeout)
	defer cancel()
	held, err := c.health(quick)
	switch {
	case errors.Is(err, backend.ErrThrottled) || ctx.Err() != nil:
		return err
	case err != nil || held.Latest < sequence-1:
		c.tip.doubt()
	case c.tip.believe(held.Latest):
		return &backend.AbsentError{Sequence: sequence, Held: held}
	}
	return nil
}

// tip is the latest ledger that an RPC has shown, and how far its getHealth is believed.
type tip struct {
	mu            sync.Mutex
	sequence      uint32
	closedAt      time.Time
	checkAt       time.Time // zero until getHealth has denied the next ledger
	checking      bool      // whether getLedgers is being asked for what getHealth has just denied
	doubted       bool      // whether getHealth was wrong, and has not since announced a ledger
	distrustUntil time.Time
}

func (t *tip) reached(sequence uint32, closedAt time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !closedAt.After(t.closedAt) && sequence <= t.sequence {
		return
	}
	if t.checking {
		t.strike()
	}
	t.sequence, t.closedAt, t.checkAt, t.checking = sequence, closedAt, time.Time{}, false
}

// awaits reports whether getHealth can tell if a ledger has closed.
func (t *tip) awaits(sequence uint32) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return sequence == t.sequence+1 && time.Since(t.closedAt) < freshFor && time.Now().After(t.distrustUntil)
}

// believe reports whether getHealth's latest ledger is enough to say that there is no new one.
func (t *tip) believe(latest uint32) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	now, unchanged := time.Now(), latest == t.sequence
	t.doubted = t.doubted && unchanged
	t.checking = unchanged && !t.checkAt.IsZero() && now.After(t.checkAt)
	if t.checking || t.checkAt.IsZero() {
		t.checkAt = now.Add(checkHealthEvery)
	}
	return unchanged && !t.checking
}

func (t *tip) doubt() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.strike()
}

// strike forgives one wrong answer: a ledger may close between two calls, or they may reach different servers.
func (t *tip) strike() {
	if t.doubted {
		t.distrustUntil = time.Now().Add(distrustFor)
	}
	t.doubted = true
}

package source

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/sorohook/sorohook/internal/source/backend"
)

// lateAfter is how long one source's bad ledger is no stall, while others may yet get the true one.
const lateAfter = 10 * time.Second

// summary is why the sources do not give the next ledger.
type summary struct {
	errors      errorList
	resets      errorList
	forked      *candidate
	unheard     bool // some source has not said
	failing     bool
	doubted     bool
	unconfirmed bool          // some source continues our chain, but too few do
	movedOn     int           // how many sources have only later ledgers
	movedOnFor  time.Duration // the shortest time for which one has kept saying so
	waiting     bool          // some source may yet get the ledger
	rpcWaiting  bool
}

func (f *follower) summarize() summary {
	s := summary{movedOnFor: math.MaxInt64}
	for _, c := range f.candidates {
		if c.err != nil {
			s.errors = append(s.errors, c.err)
		}
		switch absent := backend.Absence(c.err); {
		case c.err == nil || isThrottled(c.err):
			s.unheard = true
		case is[*foreignError](c.err): // It can have no part in this chain.
		case is[*resetError](c.err):
			s.resets = append(s.resets, c.err)
		case absent == nil:
			s.failing, s.doubted = true, s.doubted || isDoubted(c.err)
			s.unconfirmed = s.unconfirmed || is[*unconfirmedError](c.err)
			if is[*forkError](c.err) {
				s.forked = c
			}
		case absent.Held.Oldest > f.at.Next || c.skipping.length() >= f.holePatience(c):
			s.movedOn, s.movedOnFor = s.movedOn+1, min(s.movedOnFor, c.skipping.length())
		default:
			s.waiting, s.rpcWaiting = true, s.rpcWaiting || c.rpc != nil
		}
	}
	return s
}

// holePatience is how long a source may lack a ledger among those that it claims,
// before that is a gap. A lake is written out of order, so it gets longer.
func (f *follower) holePatience(c *candidate) time.Duration {
	if c.rpc != nil {
		return f.pool.timing.stall / 2
	}
	return f.pool.timing.stall
}

// diagnose sets the state while the next ledger is missing, and reports whether
// it has skipped a gap.
func (f *follower) diagnose(ctx context.Context) (skipped bool) {
	overlong, late := time.Since(f.waitingSince) >= f.pool.timing.stall, time.Since(f.dueAt) >= lateAfter
	s := f.summarize()
	// A gap or a reset has a drastic cure, so it takes as many sources as a ledger does.
	reset, movedOn := len(s.resets) >= f.pool.config.Quorum, s.movedOn >= f.pool.config.Quorum
	stall := func(cure string) {
		f.setState(Stalled, fmt.Errorf("no source gives ledger %d: %w%s", f.at.Next, s.errors, cure))
	}
	switch {
	case reset:
		f.setState(NetworkReset, fmt.Errorf("the network was reset (%w); stop the server and run `sorohook reset`", s.resets))
	case movedOn && !s.unheard && !s.failing:
		return f.meetGap(ctx, s)
	case s.waiting && (!s.doubted || !late) && !movedOn && !overlong:
		f.setState(f.pace(), nil)
	case movedOn && s.failing && !s.doubted:
		stall("; those that answer no longer keep it, so add a --lake that has it, or remove the failing ones and use --skip-gap")
	case len(s.errors) == 0 || s.unheard && !overlong:
	case s.forked != nil && !s.unconfirmed:
		stall("; " + f.adviseRewind(ctx, s.forked))
	default:
		stall("")
	}
	return false
}

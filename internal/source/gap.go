package source

import (
	"context"
	"fmt"
	"time"

	"github.com/sorohook/sorohook/internal/source/backend"
)

// meetGap reports a gap, or skips it if that is allowed and the gap is certain.
func (f *follower) meetGap(ctx context.Context, s summary) (skipped bool) {
	// One answer may be that of one server among several, and an RPC that lags may yet come to the ledger.
	patience := f.pool.timing.gap
	if s.rpcWaiting {
		patience = f.pool.timing.stall
	}
	cure := "add a --lake that has it, or give up the missing ledgers with --skip-gap"
	if f.pool.config.SkipGap {
		if s.movedOnFor >= patience {
			return f.skipGap(ctx)
		}
		cure = "--skip-gap will give up the missing ledgers if that lasts"
	}
	f.setState(Gap, fmt.Errorf("ledger %d is older than any source keeps (%w); %s", f.at.Next, s.errors, cure))
	return false
}

// skipGap moves to the first later ledger that any source has, and reports whether
// it did. Every source must have said that it lacks the next one.
func (f *follower) skipGap(ctx context.Context) bool {
	var resumeAt uint32
	var holder *candidate
	for _, c := range f.candidates {
		first, err := f.firstAfterGap(ctx, c)
		if err != nil {
			f.record(c, 0, err)
			return false
		}
		if first != 0 && (holder == nil || first < resumeAt) {
			resumeAt, holder = first, c
		}
	}
	if holder == nil || resumeAt == f.at.Next {
		// A source has changed since it answered, so all must answer again.
		for _, c := range f.candidates {
			c.err = nil
		}
		return false
	}
	f.pool.config.Log.WarnContext(ctx, "skipping ledgers that no source has", "from", f.at.Next, "to", resumeAt-1)
	f.moveTo(Position{Next: resumeAt, hadFeeEvents: f.at.hadFeeEvents})
	if !holder.probing {
		f.preferred, holder.notBefore = holder, time.Time{}
	}
	return true
}

// firstAfterGap returns 0 if the source has nothing after the gap.
func (f *follower) firstAfterGap(ctx context.Context, c *candidate) (first uint32, err error) {
	if backend.Absence(c.err) == nil {
		return 0, nil
	}
	err = c.try(ctx, func() (err error) {
		first, err = c.backend.FirstAfter(ctx, f.at.Next)
		return err
	})
	return first, err
}

package source

import (
	"cmp"
	"context"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/source/backend"
)

const (
	// overdueAfter is how late the preferred source may be before lesser ones are asked.
	overdueAfter = 4 * time.Second
	// pollsPerProbe is how much less often the other sources are asked.
	pollsPerProbe = 4
)

// candidate is a member, as one follower sees it. Back-off lives here and not in
// the member, so that a backfill's failures never hold up live ledgers.
type candidate struct {
	*member
	rank      int    // its place in the configuration
	latest    uint32 // its latest ledger, when it last said
	err       error  // why it did not give the next ledger; nil if it has not said
	skipping  period // for which it has said that it has later ledgers, but not the next
	retry     pause.Backoff
	notBefore time.Time
	probing   bool
}

type period struct{ first, last time.Time }

func (p period) length() time.Duration { return p.last.Sub(p.first) }

// forgetAnswer drops what was said of an earlier ledger. A source that is down
// is taken to be so until its back-off ends.
func (c *candidate) forgetAnswer(now time.Time) {
	c.skipping = period{}
	if down := isFailure(c.err) && !isDoubted(c.err); !down || now.After(c.notBefore) {
		c.err = nil
	}
}

// probeResult is one source's answer about one ledger.
type probeResult struct {
	from   *candidate
	asked  uint32
	ledger *indexer.Ledger
	latest uint32
	err    error
}

// startProbes asks other sources for the next ledger, in the background. Those that rank
// above the preferred one are asked as soon as it is due, and so win their place back.
func (f *follower) startProbes(ctx context.Context) {
	now, at := time.Now(), f.at
	askAll := f.preferred == nil || isThrottled(f.preferred.err) || now.Sub(f.dueAt) >= overdueAfter
	for _, c := range f.candidates {
		if c == f.preferred || c.probing || now.Before(c.notBefore) || !askAll && c.rank > f.preferred.rank {
			continue
		}
		c.probing = true
		f.probes.Go(func() {
			result := probeResult{from: c, asked: at.Next}
			result.latest, result.err = c.look(ctx, at, at.Next, func(ledger indexer.Ledger) bool {
				result.ledger = &ledger
				return true
			})
			f.results <- result
		})
	}
}

func (f *follower) finishProbe(ctx context.Context, result probeResult) {
	c := result.from
	c.probing = false
	switch {
	case ctx.Err() != nil:
	case result.asked != f.at.Next:
		// Another source was quicker, so only a failure is still news.
		if isFailure(result.err) {
			f.record(c, 0, result.err)
			c.forgetAnswer(time.Now())
		}
	case result.ledger == nil:
		f.record(c, result.latest, result.err)
	default:
		f.pool.config.Log.DebugContext(ctx, "reading from another source", "source", c.name, "ledger", f.at.Next)
		f.preferred = c
		f.record(c, result.latest, nil)
		f.send(ctx, c, *result.ledger)
	}
}

// record takes in how a request ended, and decides when the source is next asked.
func (f *follower) record(c *candidate, latest uint32, err error) {
	c.err = err
	if isDoubted(err) {
		c.latest = 0 // or a liar's ledgers would keep us catching up
	} else if latest != 0 {
		c.latest = latest
	}
	absent := backend.Absence(err)
	if absent != nil && absent.Held.Latest > f.at.Next {
		c.skipping = period{cmp.Or(c.skipping.first, time.Now()), time.Now()}
	} else if !isFailure(err) {
		c.skipping = period{}
	}

	// To be preferred, a source must serve or be waiting for the same ledger as we
	// are. One that only wants fewer calls will do until another does that.
	switch fit := err == nil || absent != nil && absent.Held.Latest+1 == f.at.Next; {
	case fit && (f.preferred == nil || isThrottled(f.preferred.err)), isThrottled(err) && f.preferred == nil:
		f.preferred = c
	case !fit && !isThrottled(err) && f.preferred == c:
		f.preferred = nil
	}

	var wait time.Duration
	switch {
	case isFailure(err):
		c.notBefore = time.Now().Add(c.retry.Next())
		return
	case c != f.preferred:
		wait = pollsPerProbe * f.pool.config.PollInterval
	case err != nil:
		wait = f.pool.config.PollInterval
	}
	c.retry.Reset()
	c.notBefore = time.Now().Add(wait)
}

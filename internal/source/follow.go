package source

import (
	"context"
	"math"
	"sync"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/pause"
)

// closeInterval is the time between ledgers on the public networks, at the least.
const closeInterval = 5 * time.Second

// Follow sends ledgers from a position onwards, in order and linked by hash, until
// ctx ends. With Config.SkipGap, the sequence jumps over any gap. It calls report,
// which must not block, with each new status.
func (p *Pool) Follow(ctx context.Context, from Position, ledgers chan<- indexer.Ledger, report func(Status)) {
	f := &follower{pool: p, out: ledgers, report: report, results: make(chan probeResult, len(p.members))}
	for rank, m := range p.members {
		f.candidates = append(f.candidates, &candidate{member: m, rank: rank, retry: p.timing.backoff})
	}
	f.preferred = f.candidates[0]
	defer f.probes.Wait()

	f.setState(Starting, nil)
	if f.start(ctx, from) {
		f.run(ctx)
	}
}

// follower reads from the source that it prefers for as long as that serves. When
// it does not, probes ask the others in the background, so that one which hangs
// holds nobody up; the first to bring the ledger is preferred from then on.
// Only the goroutine that called Follow touches a follower.
type follower struct {
	pool   *Pool
	out    chan<- indexer.Ledger
	report func(Status)
	status Status

	at           Position
	dueAt        time.Time // when the next ledger should close
	waitingSince time.Time

	candidates []*candidate
	preferred  *candidate // nil while none is fit
	probes     sync.WaitGroup
	results    chan probeResult // has room for every probe
	advice     rewindAdvice
}

// start settles the network and the first ledger, and reports whether it did so
// before ctx ended.
func (f *follower) start(ctx context.Context, from Position) bool {
	retry := f.pool.timing.backoff
	for {
		_, err := f.pool.Discover(ctx)
		if err == nil && from.Next == 0 {
			from, err = f.pool.latestPosition(ctx)
		}
		if err == nil {
			f.moveTo(from)
			return true
		}
		if ctx.Err() == nil {
			f.setState(Stalled, err)
		}
		if !pause.For(ctx, retry.Next(), nil) {
			return false
		}
	}
}

func (f *follower) run(ctx context.Context) {
	for ctx.Err() == nil {
		if f.status.State == Live && !pause.For(ctx, time.Until(f.dueAt), nil) {
			return
		}
		if f.readPreferred(ctx) || ctx.Err() != nil {
			continue
		}
		f.startProbes(ctx)
		if f.diagnose(ctx) {
			continue
		}
		f.awaitNews(ctx)
	}
}

// readPreferred reads one page if it is time to, and reports whether it brought ledgers.
func (f *follower) readPreferred(ctx context.Context) bool {
	c := f.preferred
	if c == nil || time.Now().Before(c.notBefore) {
		return false
	}
	start := f.at.Next
	latest, err := c.look(ctx, f.at, math.MaxUint32, func(ledger indexer.Ledger) bool {
		return f.send(ctx, c, ledger)
	})
	if ctx.Err() != nil {
		return false
	}
	f.record(c, latest, err)
	if f.at.Next == start {
		return false
	}
	if !isFailure(err) && latest != 0 {
		f.setState(f.pace(), nil)
	}
	return true
}

// send hands a ledger on, and reports whether it did so before ctx ended.
func (f *follower) send(ctx context.Context, from *candidate, ledger indexer.Ledger) bool {
	select {
	case f.out <- ledger:
	case <-ctx.Done():
		return false
	}
	from.latest = max(from.latest, ledger.Sequence)
	from.retry.Reset()
	f.moveTo(f.at.after(ledger))
	if f.status.State == Live {
		f.setState(Live, nil)
	} else {
		f.setState(CatchingUp, nil)
	}
	return true
}

// moveTo sets the position, and works out when its ledger is due.
func (f *follower) moveTo(next Position) {
	interval := closeInterval
	if !f.at.ClosedAt.IsZero() { // A local network may close ledgers faster.
		interval = min(max(next.ClosedAt.Sub(f.at.ClosedAt), 0), closeInterval)
	}
	now := time.Now()
	// A close time in the future means that our clock is behind, not that we should wait longer.
	wait := min(next.ClosedAt.Add(interval).Sub(now), interval)
	f.at, f.dueAt, f.waitingSince = next, now.Add(wait), now.Add(max(wait, 0))
	f.advice = rewindAdvice{}
	for _, c := range f.candidates {
		c.forgetAnswer(now)
	}
}

// awaitNews waits for a probe to end, or for the time of the next poll.
func (f *follower) awaitNews(ctx context.Context) {
	wait := f.pool.config.PollInterval
	if f.preferred != nil {
		wait = min(wait, time.Until(f.preferred.notBefore))
	}
	select {
	case result := <-f.results:
		f.finishProbe(ctx, result)
	case <-time.After(wait):
	case <-ctx.Done():
	}
}

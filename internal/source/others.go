package source

import (
	"context"
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/source/backend"
)

const (
	// hedgeAfter is how long a question waits for an answer before one more source is asked.
	hedgeAfter = 500 * time.Millisecond
	// maxLag is how many ledgers, a minute's, a source may be behind and still be waited for.
	maxLag = 12
)

func (m *member) others() []*member {
	return slices.DeleteFunc(m.pool.healthyFirst(), func(other *member) bool { return other == m })
}

// askEach yields the members' answers as they come. It asks the first few at once, and
// one more whenever an answer has not been enough or is slow. Leaving the loop cancels the rest.
func askEach[Answer any](ctx context.Context, members []*member, first int, ask func(context.Context, *member) Answer) iter.Seq[Answer] {
	return func(yield func(Answer) bool) {
		var requests sync.WaitGroup
		defer requests.Wait()
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()

		answers, asked := make(chan Answer, len(members)), 0
		for heard, allowed := 0, first; heard < len(members); allowed++ {
			for ; asked < min(allowed, len(members)); asked++ {
				m := members[asked]
				requests.Go(func() { answers <- ask(ctx, m) })
			}
			select {
			case answer := <-answers:
				if heard++; !yield(answer) {
					return
				}
			case <-time.After(hedgeAfter):
			}
		}
	}
}

// insist repeats a request about a ledger for as long as patience lasts and the source may yet answer it.
func (m *member) insist(ctx context.Context, patience time.Duration, request func() error) error {
	deadline, retry := time.Now().Add(patience), m.pool.timing.backoff
	for {
		err := m.ask(ctx, m.pool.Passphrase(), request)
		if err == nil || isDoubted(err) || outOfReach(err) || !time.Now().Before(deadline) {
			return err
		}
		wait := m.pool.config.PollInterval
		if isFailure(err) {
			wait = retry.Next()
		}
		if !pause.For(ctx, min(wait, time.Until(deadline)), nil) {
			return err
		}
	}
}

// outOfReach reports whether waiting for a source to get a ledger is pointless: it has moved past it, is far behind, or serves another network.
func outOfReach(err error) bool {
	if absent := backend.Absence(err); absent != nil {
		return absent.Held.Oldest > absent.Sequence || uint64(absent.Held.Latest)+maxLag < uint64(absent.Sequence)
	}
	return is[*foreignError](err)
}

package deliver

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

const (
	maxInFlight = 16
	// maxUnrecorded bounds how many deliveries a crash can make a webhook repeat, beyond those in flight.
	maxUnrecorded        = 512
	maxUnrecordedOrdered = 64
	// linger is the longest wait that is cheaper than giving up the lease and taking it again.
	linger = 1500 * time.Millisecond
	// hangTime is how long an endpoint may be silent before it is taken to be hanging.
	hangTime = 2 * time.Second
)

// inbox is how the dispatcher and the recorder reach a sender.
type inbox struct {
	revised  atomic.Bool  // the webhook has changed
	queued   atomic.Bool  // its queue may have grown
	turnOver atomic.Bool  // other webhooks are waiting for a sender
	recorded atomic.Int64 // how many more of its reports have been committed
	wake     signal
}

func (i *inbox) tell(news *atomic.Bool) {
	news.Store(true)
	i.wake.raise()
}

// sender sends for one webhook. One goroutine owns all of it but the inbox.
type sender struct {
	*crew
	id    int64
	inbox *inbox

	hook   *registry.Webhook
	gone   bool // it is deleted, or its lease is lost
	target target
	page   page
	pace   pace
	share  share

	inFlight   int
	landed     chan *flight
	unrecorded []*report
	unstored   int                // the deliveries in those reports
	busy       map[int64]struct{} // deliveries in flight or unrecorded

	settling       bool    // its reports must be recorded before the queue is read again
	exhaustedSince db.Time // a delivery first tried then has used up its schedule
}

func newSender(c *crew, id int64) *sender {
	s := &sender{crew: c, id: id, inbox: &inbox{wake: newSignal()}, landed: make(chan *flight, maxInFlight), busy: map[int64]struct{}{}}
	s.inbox.revised.Store(true)
	return s
}

// run sends until there is nothing to do for a while, and returns when there will be.
func (s *sender) run(ctx context.Context) db.Time {
	s.share.open(&s.spare)
	defer s.share.setAnswering(false)
	defer func() { s.target.abandon(0) }()
	timer, silence := time.NewTimer(time.Hour), time.NewTimer(hangTime)
	for {
		next, leaving := s.advance(ctx)
		wait := min(next, db.Now().Add(time.Hour)).Sub(db.Now())
		if s.inFlight == 0 && len(s.unrecorded) == 0 && (leaving || wait > linger) {
			return next
		}
		var due <-chan time.Time
		if !leaving && next != db.Forever {
			timer.Reset(wait)
			due = timer.C
		}
		select {
		case f := <-s.landed:
			silence.Reset(hangTime)
			s.land(f)
		case <-silence.C:
			s.share.setAnswering(false)
		case <-s.inbox.wake:
		case <-due:
		case <-s.recording.Done():
			return next
		}
	}
}

// advance starts every request that may start now. It returns when the next
// could, or Forever if that depends on news, and whether the sender should end.
func (s *sender) advance(ctx context.Context) (next db.Time, leaving bool) {
	for {
		s.forgetRecorded()
		now := db.Now()
		if ctx.Err() != nil {
			return now, true
		}
		if !s.gone && s.inbox.revised.Swap(false) {
			if err := s.reload(ctx); err != nil {
				s.inbox.revised.Store(true)
				return s.stumble(ctx, err), false
			}
		}
		if s.inbox.queued.Swap(false) {
			s.page.readBy(now)
		}
		if s.gone || s.hook.Status != registry.Active || s.inbox.turnOver.Load() {
			return now, true
		}
		switch next := s.readyAt(); {
		case next > now:
			return next, false
		case !s.current():
			return now.Add(startingTime), false
		case s.page.empty():
			if err := s.readPage(ctx); err != nil {
				return s.stumble(ctx, err), false
			}
		case s.inFlight == 0 || s.share.take():
			s.launch(s.page.take(s.hook.BatchSize))
		default:
			return db.Forever, false
		}
	}
}

// readyAt is when the webhook's own rules next allow a request.
func (s *sender) readyAt() db.Time {
	if s.settling || s.exhaustedSince != 0 {
		return db.Forever
	}
	inFlight, unrecorded := maxInFlight, maxUnrecorded
	if s.hook.Ordered {
		inFlight, unrecorded = 1, maxUnrecordedOrdered
	} else if probing(s.hook.Health) {
		inFlight = 1
	}
	if s.inFlight >= inFlight || s.unstored >= unrecorded {
		return db.Forever
	}
	return max(s.page.readyAt(), s.hook.NotBefore)
}

// stumble reports a fault of the database, and returns when to try again.
func (s *sender) stumble(ctx context.Context, err error) db.Time {
	if ctx.Err() == nil {
		s.complaint.Do(func() { s.Log.Error("cannot send for a webhook; trying again", "webhook", s.id, "error", err) })
	}
	return db.Now().Add(time.Second)
}

// report hands an outcome to the recorder. Only a success may wait there, and only while the sender can go on.
func (s *sender) report(outcome queue.Outcome, epoch int64, failure string) {
	r := &report{Outcome: outcome, epoch: epoch, health: s.hook.Health, failure: failure, revision: s.hook.Revision, inbox: s.inbox}
	s.unrecorded, s.unstored = append(s.unrecorded, r), s.unstored+len(r.Verdicts)
	s.recorder.add(r, !r.Succeeded() || s.inFlight == 0 || s.settling || s.unstored >= maxUnrecorded/2)
}

// forgetRecorded lets the queue speak again for the deliveries whose outcomes are committed.
func (s *sender) forgetRecorded() {
	n := s.inbox.recorded.Swap(0)
	for _, r := range s.unrecorded[:n] {
		if r.revision != s.hook.Revision {
			s.page.readBy(0) // the change may have requeued one of them, while readings skipped it
		}
		for _, verdict := range r.Verdicts {
			delete(s.busy, verdict.DeliveryID)
			if verdict.State < queue.Delivered {
				s.page.readBy(verdict.NextAttemptAt)
			}
		}
		s.unstored -= len(r.Verdicts)
	}
	s.unrecorded = s.unrecorded[n:]
	s.settling = s.settling && len(s.unrecorded) > 0
}

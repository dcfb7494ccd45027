package deliver

import (
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

const (
	// maxUnrecorded bounds how many deliveries a crash can make a webhook repeat, beyond those in flight.
	maxUnrecorded        = 512
	maxUnrecordedOrdered = 64
	// idleTime keeps a sender from one ledger to the next, which is cheaper than taking its lease anew.
	idleTime = 10 * time.Second
	// shortWait is one that even an idle sender sits out.
	shortWait = 1500 * time.Millisecond
	// hangTime is how long an endpoint may be silent before it is taken to be hanging.
	hangTime = 2 * time.Second
	// recheckTime is the wait for a node that has fallen behind with its leases.
	recheckTime = 100 * time.Millisecond
)

// state is what a sender does next.
type state int

const (
	reloading state = iota // reads its webhook
	reading                // begins to read a page
	sending                // makes a request
	starting               // waits for its turn among its tenant's senders
	settling               // waits for its outcomes to be recorded, and so hurries the recorder
	waiting                // waits for mail, or until a time
	finished               // gives up its lease, until a time
)

// state returns the state, and its time or else db.Forever. It changes nothing.
func (s *sender) state(now db.Time) (state, db.Time) {
	switch {
	case s.leaving() && s.quiet():
		return finished, max(s.nextWork(), now)
	case len(s.unrecorded) > 0 && (s.leaving() || s.outdated || s.mustSettle || s.unstored >= s.unrecordedLimit()):
		return settling, db.Forever
	case s.leaving():
		return waiting, db.Forever
	case s.restUntil > now:
		return waiting, s.restUntil
	case s.outdated:
		return reloading, db.Forever
	case s.page.cancel != nil, s.inFlight >= s.concurrency(), s.exhaustedSince != 0 && s.inFlight > 0:
		return waiting, db.Forever
	case s.nextWork() > now:
		return s.idle(now)
	case !s.standing.maySend():
		return waiting, now.Add(recheckTime)
	case s.page.empty() && !s.account.has(payloadBytes, s.page.needs):
		return settling, db.Forever // better a whole batch later than a few payloads now
	case s.page.empty():
		return reading, db.Forever
	case !s.start.begun:
		return starting, db.Forever
	case !s.account.has(requestSlots, 1):
		return waiting, db.Forever
	}
	return sending, db.Forever
}

// idle is the state while nothing is to be sent yet.
func (s *sender) idle(now db.Time) (state, db.Time) {
	next, stay := s.nextWork(), db.At(s.lastSign.Add(idleTime))
	switch {
	case !s.quiet() || next <= now.Add(shortWait):
		return waiting, next
	case stay > now && s.told&crowding == 0 && s.standing.prefers(s.id):
		return waiting, min(next, stay)
	}
	return finished, next
}

func (s *sender) leaving() bool {
	return s.gone || s.told&dismissed != 0 || !s.outdated && s.hook.Status != registry.Active
}

// quiet reports whether no mail is still to come of the sender's own work.
func (s *sender) quiet() bool {
	return s.inFlight == 0 && len(s.unrecorded) == 0 && s.page.cancel == nil
}

// nextWork is when the queue may have something that the webhook's pace allows.
func (s *sender) nextWork() db.Time {
	if s.outdated {
		return 0
	}
	return max(s.page.readyAt(), s.hook.NotBefore)
}

func (s *sender) concurrency() int {
	if s.hook.Ordered || probing(s.hook.Health) {
		return 1
	}
	return s.hook.Concurrency
}

func (s *sender) unrecordedLimit() int {
	if s.hook.Ordered {
		return maxUnrecordedOrdered
	}
	return maxUnrecorded
}

// noteSilence tells the budget whether the endpoint accepted its last request, and
// does not hang now. It returns when that will change unless an answer comes.
func (s *sender) noteSilence(now db.Time) db.Time {
	hangs := db.Forever
	if s.inFlight > 0 {
		hangs = db.At(s.lastSign.Add(hangTime))
	}
	answering := s.hook != nil && s.hook.FailureCount == 0 && s.hook.LastSuccessAt != 0 && now < hangs
	if s.account.setAnswering(answering); !answering {
		return db.Forever
	}
	return hangs
}

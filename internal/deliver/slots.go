package deliver

import "sync/atomic"

// These bound the connections, and so the memory, that concurrency adds on a node.
const (
	maxSpareSlots = 1024
	// maxHeldSlots leaves room beside those for the slots of endpoints that have stopped answering.
	maxHeldSlots = 4 * maxSpareSlots
)

// spareSlots are for a sender's requests beyond its first, which needs none.
//
// They are shared evenly. If they went to whoever asked first they would wander
// among endpoints, and each move would cost a new connection and its handshake.
type spareSlots struct {
	sharers atomic.Int32
	shared  atomic.Int32 // held by the sharers
	held    atomic.Int32 // by all
}

// share is one sender's part in the spare slots.
type share struct {
	slots *spareSlots
	held  int32
	// sharing is false for an endpoint that hangs or fails, so that it takes nothing from the others.
	sharing bool
	// answering is false too for one that has yet to answer, which gets slots only while there are plenty.
	answering bool
}

// open makes a sharer of an endpoint that has yet to answer.
func (s *share) open(slots *spareSlots) {
	s.slots = slots
	s.setAnswering(true)
	s.answering = false
}

func (s *share) setAnswering(answering bool) {
	switch {
	case answering && !s.sharing:
		s.slots.sharers.Add(1)
		s.slots.shared.Add(s.held)
	case !answering && s.sharing:
		s.slots.sharers.Add(-1)
		s.slots.shared.Add(-s.held)
	}
	s.sharing, s.answering = answering, answering
}

// take takes a slot if one is due and free. Senders that ask at once may go a little beyond the limits.
func (s *share) take() bool {
	shared, held := s.slots.shared.Load(), s.slots.held.Load()
	switch {
	case s.held > 0 && s.held >= maxSpareSlots/max(s.slots.sharers.Load(), 1),
		shared >= maxSpareSlots || held >= maxHeldSlots,
		!s.answering && held >= maxSpareSlots/2:
		return false
	}
	s.add(1)
	return true
}

// give returns a slot, if the share holds any.
func (s *share) give() {
	if s.held > 0 {
		s.add(-1)
	}
}

func (s *share) add(n int32) {
	s.held += n
	if s.slots.held.Add(n); s.sharing {
		s.slots.shared.Add(n)
	}
}

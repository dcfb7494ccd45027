package deliver

import (
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
)

// startTime is the longest that a sender keeps its turn. After that its endpoint is slow, and costs the node little.
const startTime = 25 * time.Millisecond

// start paces a tenant's senders when a ledger wakes thousands at once. Each needs
// a turn for the first request after a rest, and gives it up at its next rest.
type start struct {
	begun    bool
	turnEnds db.Time // zero unless it has a turn
}

// keepStart gives up the sender's turn if that is over, and otherwise returns when it will be.
func (s *sender) keepStart() db.Time {
	resting := s.inFlight == 0 && s.page.cancel == nil
	if resting {
		s.start.begun = false
	}
	if resting || s.start.turnEnds <= db.Now() {
		s.endTurn()
		return db.Forever
	}
	return s.start.turnEnds
}

func (s *sender) endTurn() {
	if s.start.turnEnds != 0 {
		<-s.account.tenant.starters
		s.start.turnEnds = 0
	}
}

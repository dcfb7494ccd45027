package db

import "sync"

// Signal tells of a commit that others may be waiting for. One can be lost
// while a connection is down, so watchers also poll.
type Signal string

// The signals.
const (
	LedgerCommitted Signal = "ledger"
	WebhookDue      Signal = "due"
	NoticePosted    Signal = "notice"
	BackfillAdded   Signal = "backfill"
)

// Watch returns a channel that is closed when signal is next raised. Call it
// before reading, so that a commit in between is not missed.
func (db *DB) Watch(signal Signal) <-chan struct{} { return db.signals.watch(signal) }

type signals struct {
	mu      sync.Mutex
	watched map[Signal]chan struct{}
}

func newSignals() *signals { return &signals{watched: map[Signal]chan struct{}{}} }

func (s *signals) watch(signal Signal) <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.watched[signal] == nil {
		s.watched[signal] = make(chan struct{})
	}
	return s.watched[signal]
}

// raiseAll stands in for signals that may have been missed.
func (s *signals) raiseAll() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, watchers := range s.watched {
		close(watchers)
	}
	clear(s.watched)
}

func (s *signals) raise(raised ...Signal) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, signal := range raised {
		if watchers, ok := s.watched[signal]; ok {
			close(watchers)
			delete(s.watched, signal)
		}
	}
}

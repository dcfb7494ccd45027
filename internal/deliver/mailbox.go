package deliver

import "sync"

// signal wakes one goroutine. Raising it never blocks.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// news is a set of things that a sender is told.
type news uint8

const (
	revised   news = 1 << iota // its webhook has changed
	queued                     // its queue may have grown
	crowding                   // other webhooks wait for a sender, so it must not stay idle
	dismissed                  // it has had its turn, or the node is stopping
)

// mail is all that has come for a sender since it last looked.
type mail struct {
	news     news
	answered []*request
	read     *pageResult
	recorded int  // how many more of its reports have been committed
	lost     bool // they were dropped, since the lease is gone
}

// mailbox is the only way for another goroutine to reach a sender.
type mailbox struct {
	mu      sync.Mutex
	mail    mail
	arrived signal
}

func newMailbox() *mailbox { return &mailbox{arrived: newSignal()} }

func (b *mailbox) post(add func(*mail)) {
	b.mu.Lock()
	add(&b.mail)
	b.mu.Unlock()
	b.arrived.raise()
}

func (b *mailbox) tell(n news) { b.post(func(m *mail) { m.news |= n }) }

func (b *mailbox) take() (taken mail) {
	b.mu.Lock()
	defer b.mu.Unlock()
	taken, b.mail = b.mail, mail{}
	return taken
}

package deliver

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
)

// A page grows only while its endpoint gets through pages quickly, so slow endpoints hold little memory.
const (
	minPageSize   = 16
	maxPageSize   = 256
	quickPageTime = time.Second
)

// page is the part of a queue that a sender holds in memory. Its zero value reads at once.
type page struct {
	awaitsHistory bool // live events wait for a backfill
	items         []queue.Item
	next          db.Time // when to read again
	size          int
	readAt        time.Time
}

func (p *page) empty() bool { return len(p.items) == 0 }

// readyAt is when there may be something to send.
func (p *page) readyAt() db.Time {
	if !p.empty() {
		return 0
	}
	return p.next
}

func (p *page) take(n int) []queue.Item {
	taken := slices.Clone(p.items[:min(n, len(p.items))]) // so that a slow request does not pin the page
	if p.items = p.items[len(taken):]; p.empty() {
		p.items = nil
	}
	return taken
}

// readBy brings the next reading forward, if it is later than t.
func (p *page) readBy(t db.Time) { p.next = min(p.next, t) }

func (p *page) drop() { p.items, p.next, p.size = nil, 0, 0 }

func (s *sender) readPage(ctx context.Context) error {
	p, batch := &s.page, s.hook.BatchSize
	if time.Since(p.readAt) > quickPageTime {
		p.size = 0
	}
	p.size = min(max(2*p.size, minPageSize), maxPageSize)
	ask := queue.Ask{WebhookID: s.id, Order: s.order(), Limit: max(p.size/batch, 1) * batch, Skip: slices.Collect(maps.Keys(s.busy))}
	if probing(s.hook.Health) {
		ask.Limit = batch
	}
	read, err := queue.Read(ctx, s.Hooks.DB, ask)
	if err == nil {
		err = s.decode(ctx, read.Items)
	}
	if err != nil || s.settling || s.inbox.revised.Load() { // a failure or a change outdates what was read
		return err
	}
	p.items, p.next, p.readAt = read.Items, read.Next, time.Now()
	return nil
}

func (s *sender) order() queue.Order {
	switch {
	case s.hook.Ordered && s.page.awaitsHistory:
		return queue.HistoryOnly
	case s.hook.Ordered:
		return queue.InEventOrder
	case !probing(s.hook.Health):
		return queue.RetriesFirst
	case s.hook.FailureCount%2 == 0:
		// Probes take turns. The untried show whether only some events are refused,
		// and the oldest runs through its schedule, so that a dead endpoint fails.
		return queue.UntriedFirst
	}
	return queue.OldestFirst
}

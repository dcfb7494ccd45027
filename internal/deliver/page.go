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

// historyPoll keeps a webhook due while live events wait for its history, since only a due one's queue is measured.
const historyPoll = time.Minute

// page is the part of a queue that a sender holds in memory. Its zero value reads at once.
type page struct {
	items  []queue.Item
	next   db.Time // when to read again
	size   int
	readAt time.Time
	needs  int // the bytes that the next request is likely to need

	historyDone bool               // no backfill holds back an ordered webhook's live events
	cancel      context.CancelFunc // set while a reading is under way
	unwanted    bool               // that reading is cancelled
}

// pageResult is what a reading found.
type pageResult struct {
	queue.Page
	held        int // bytes taken from the account
	refused     int // the size of an item for which it had no room
	historyDone bool
	err         error
}

func (p *page) empty() bool { return len(p.items) == 0 }

// readyAt is when there may be something to send.
func (p *page) readyAt() db.Time {
	if !p.empty() {
		return 0
	}
	return p.next
}

// readBy brings the next reading forward, if it is later than t.
func (p *page) readBy(t db.Time) { p.next = min(p.next, t) }

// take removes the items of one request: at least one, and as many more as fit.
func (p *page) take(most int, limit batchLimit) []queue.Item {
	count := 1
	for p.needs = p.items[0].Size(); count < min(most, len(p.items)) && limit.allows(p.needs+p.items[count].Size()); count++ {
		p.needs += p.items[count].Size()
	}
	taken := slices.Clone(p.items[:count])
	clear(p.items[:count]) // so that the page does not pin their payloads
	if p.items = p.items[count:]; p.empty() {
		p.items = nil
	}
	return taken
}

func sizeOf(items []queue.Item) (bytes int) {
	for i := range items {
		bytes += items[i].Size()
	}
	return bytes
}

// dropPage forgets what has been read, which a failure or a change has outdated.
func (s *sender) dropPage() {
	s.cancelRead()
	s.account.give(payloadBytes, sizeOf(s.page.items))
	s.page.items, s.page.next, s.page.size = nil, 0, 0
}

func (s *sender) cancelRead() {
	if s.page.cancel != nil {
		s.page.cancel()
		s.page.unwanted = true
	}
}

// readPage reads beside the sender, since a contract's spec may take long. The result comes by mail.
func (s *sender) readPage(ctx context.Context) {
	p, batch := &s.page, s.hook.BatchSize
	if time.Since(p.readAt) > quickPageTime {
		p.size = 0
	}
	p.size = min(max(2*p.size, minPageSize), maxPageSize)
	ask := queue.Ask{
		WebhookID: s.id, Order: s.order(), Limit: max(p.size/batch, 1) * batch,
		Skip: slices.Sorted(maps.Keys(s.busy)), Turn: s.account.queryTurn,
	}
	if probing(s.hook.Health) {
		ask.Limit = batch
	}
	result := &pageResult{historyDone: p.historyDone}
	ask.Hold = func(bytes int) bool {
		taken := s.account.take(payloadBytes, bytes)
		if taken {
			result.held += bytes
		} else {
			result.refused = bytes
		}
		return taken
	}
	ctx, p.cancel = context.WithCancel(ctx)
	p.next = db.Forever // whatever is learnt meanwhile brings it forward
	go func() {
		result.err = s.fetch(ctx, ask, result)
		s.mailbox.post(func(m *mail) { m.read = result })
	}()
}

// fetch runs beside the sender's goroutine, so of the sender's own it uses only the account.
func (s *sender) fetch(ctx context.Context, ask queue.Ask, result *pageResult) (err error) {
	var awaitsHistory bool
	if ask.Order == queue.InEventOrder && !result.historyDone {
		err := s.account.inTurn(ctx, func() (err error) { awaitsHistory, err = s.storage.awaitsHistory(ctx, ask.WebhookID); return err })
		if err != nil {
			return err
		}
		if result.historyDone = !awaitsHistory; awaitsHistory {
			ask.Order = queue.HistoryOnly
		}
	}
	if result.Page, err = s.storage.page(ctx, ask); err != nil {
		return err
	}
	if awaitsHistory {
		result.Next = min(result.Next, db.Now().Add(historyPoll))
	}
	return s.decode(ctx, result.Items)
}

func (s *sender) acceptPage(ctx context.Context, result *pageResult) {
	p, unwanted := &s.page, s.page.unwanted
	p.cancel()
	p.cancel, p.unwanted = nil, false
	if unwanted || result.err != nil {
		s.account.give(payloadBytes, result.held)
		if p.next = 0; !unwanted {
			s.rest(ctx, result.err)
		}
		return
	}
	p.items, p.readAt, p.historyDone = result.Items, time.Now(), result.historyDone
	p.readBy(result.Next)
	if p.empty() && result.refused > 0 {
		p.needs = result.refused // or it would read again at once, and find as little room
	}
}

func (s *sender) order() queue.Order {
	switch {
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

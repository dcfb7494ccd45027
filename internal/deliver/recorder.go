package deliver

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/queue"
)

// gatherTime is how long a report waits for others, if its sender can go on meanwhile.
// Each commit rewrites the runs that it touches, and adds a receipt to each, so fewer cost less.
const gatherTime = 50 * time.Millisecond

// rowsPerCommit bounds the failures and retries of one tenant in a commit. Each writes several
// rows, and on SQLite the next ledger waits for the commit.
const rowsPerCommit = 1000

// report is what a sender wants stored.
type report struct {
	queue.Outcome
	bytes   int
	epoch   int64 // of the webhook's health when the request began
	health  lease.Health
	failure failure
	from    *mailbox
}

func (r *report) retryBy(t db.Time) {
	for i := range r.Items {
		r.Items[i].NextAttemptAt = min(r.Items[i].NextAttemptAt, t)
	}
}

// report hands an outcome to the recorder. Only a success may wait there.
func (s *sender) report(r *report) {
	r.health, r.from = s.hook.Health, s.mailbox
	s.unrecorded, s.unstored = append(s.unrecorded, r), s.unstored+len(r.Items)
	urgent := !r.Succeeded() || s.unstored >= s.unrecordedLimit()/2
	if s.recorder.add(r); urgent {
		s.recorder.hurry.raise()
	}
}

// forgetRecorded lets go of the sender's oldest reports, which are committed.
func (s *sender) forgetRecorded(count int) {
	for _, r := range s.unrecorded[:count] {
		for i := range r.Items {
			if r.Items[i].State.Queued() {
				s.page.readBy(r.Items[i].NextAttemptAt)
			}
		}
		s.release(r.Items, r.bytes)
		s.unstored -= len(r.Items)
	}
	clear(s.unrecorded[:count])
	s.unrecorded = s.unrecorded[count:]
	s.mustSettle = s.mustSettle && len(s.unrecorded) > 0
}

// recorder commits each webhook's reports in the order in which they came, many at a time.
type recorder struct {
	storage storage
	log     *slog.Logger
	added   signal
	hurry   signal // commit what has come, without waiting for more

	mu      sync.Mutex
	waiting []*report
}

func newRecorder(storage storage, log *slog.Logger) *recorder {
	return &recorder{storage: storage, log: log, added: newSignal(), hurry: newSignal()}
}

func (r *recorder) add(added *report) {
	r.mu.Lock()
	r.waiting = append(r.waiting, added)
	r.mu.Unlock()
	r.added.raise()
}

// take returns the next commit's reports. Those of a tenant that has filled its part of it wait for the one after.
func (r *recorder) take() []*report {
	r.mu.Lock()
	defer r.mu.Unlock()
	reports, rows, heldBack := r.waiting, map[string]int{}, map[int64]bool{}
	r.waiting = nil
	reports = slices.DeleteFunc(reports, func(next *report) bool {
		if next.WritesRows() && !heldBack[next.WebhookID] {
			heldBack[next.WebhookID] = rows[next.Tenant] >= rowsPerCommit
			rows[next.Tenant] += len(next.Items)
		}
		if heldBack[next.WebhookID] {
			r.waiting = append(r.waiting, next)
		}
		return heldBack[next.WebhookID]
	})
	if r.waiting != nil {
		r.added.raise()
		r.hurry.raise()
	}
	return reports
}

func (r *recorder) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-r.added:
		}
		pause.For(ctx, gatherTime, r.hurry)
		if reports := r.take(); len(reports) > 0 {
			r.commit(ctx, reports)
		}
	}
}

// commit tries until the reports are stored, and then tells their senders.
func (r *recorder) commit(ctx context.Context, reports []*report) {
	var result recorded
	name := rand.Int64()
	if !pause.Retry(ctx, r.log, "record attempts", func() (err error) { result, err = r.storage.record(ctx, name, reports); return err }) {
		return
	}
	for _, report := range result.failed {
		r.log.Warn("webhook failed, and queues until it is made active again", "webhook", report.WebhookID, "reason", report.failure)
	}
	counts := map[*mailbox]mail{}
	for _, report := range reports {
		_, held := result.held[report.WebhookID]
		counts[report.from] = mail{recorded: counts[report.from].recorded + 1, lost: !held}
	}
	for box, told := range counts {
		box.post(func(m *mail) { m.recorded, m.lost = m.recorded+told.recorded, m.lost || told.lost })
	}
}

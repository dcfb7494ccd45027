package deliver

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

func TestSuccessesGatherUnlessThereAreMany(t *testing.T) {
	const answerTime = time.Second
	for deliveries, storedAfter := range map[int]time.Duration{maxUnrecorded/2 - 1: 50 * time.Millisecond, maxUnrecorded / 2: 0} {
		inBubble(t, func(t *testing.T, b *bubble) {
			id := b.add("shop", answerTime, deliveries, func(d *registry.Draft) { d.BatchSize = 1000 })
			defer b.send()()
			storedIn := func(wait time.Duration) int {
				time.Sleep(wait)
				synctest.Wait()
				return len(b.List(id, "delivered"))
			}
			if early, due := storedIn(answerTime+storedAfter-time.Millisecond), storedIn(time.Millisecond); early != 0 || due != deliveries {
				t.Errorf("%d were stored early and %d on time, want 0 and %d", early, due, deliveries)
			}
		})
	}
}

func TestUnrecordedDeliveriesAreBounded(t *testing.T) {
	for ordered, limit := range map[bool]int{false: 512, true: 64} {
		inBubble(t, func(t *testing.T, b *bubble) {
			b.add("shop", 0, 600, func(d *registry.Draft) { d.Ordered, d.Concurrency = ordered, 1 })
			record, stop := b.sendUnrecorded()
			defer stop()
			time.Sleep(time.Second)
			held, _ := b.requests("shop")
			record()
			time.Sleep(time.Second)
			if all, _ := b.requests("shop"); held != limit || all != 600 {
				t.Errorf("ordered %v: %d were sent unrecorded and %d in all, want %d and 600", ordered, held, all, limit)
			}
		})
	}
}

// deafStorage makes each commit twice, as a node does that never heard the first answer.
type deafStorage struct {
	storage
	last int64
}

func (s *deafStorage) record(ctx context.Context, commit int64, reports []*report) (recorded, error) {
	result, err := s.storage.record(ctx, commit, reports)
	if s.last != commit {
		s.last, err = commit, errors.New("the connection was lost")
	}
	return result, err
}

func TestACommitWhoseAnswerIsLostCountsOnce(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		ids := []int64{b.add("shop", 0, 3), b.add("broken", 0, 3, retryInAnHour)}
		defer b.sendThrough(func(s storage) storage { return &deafStorage{storage: s} })()
		time.Sleep(10 * time.Second)
		for _, id := range ids {
			_, logged, err := queue.Log(t.Context(), b.DB, id, 0, db.Page{Limit: 1})
			queuetest.Check(t, err)
			counts, err := queue.Counts(t.Context(), b.DB, id, 1, 60)
			if err != nil || logged != 3 || counts[0].Delivered+counts[0].Failed != 3 {
				t.Errorf("webhook %d has %d logs and counts %+v (%v), want 3 of each", id, logged, counts, err)
			}
		}
	})
}

func retryInAnHour(d *registry.Draft) { d.RetrySchedule = []int{3600} }

func TestAFailureIsStoredAtOnce(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		b.add("broken", 2*time.Second, 1, retryInAnHour)
		defer b.send()()
		time.Sleep(time.Second)
		b.Emit(queuetest.Transfers(simnet.Contract("broken"), 1)...)
		time.Sleep(time.Second)
		begun, ended := b.requests("broken")
		if stored := len(b.List(1, "retrying")); begun != 2 || ended != 1 || stored != 1 {
			t.Errorf("%d of %d requests have failed and %d are stored, want 1 of 2 and 1", ended, begun, stored)
		}
	})
}

func TestARepairHurriesARetryThatIsNotYetStored(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		id := b.add("broken", 0, 1, retryInAnHour)
		record, stop := b.sendUnrecorded()
		defer stop()
		time.Sleep(time.Second)
		b.change("replaced", "broken", id)
		queuetest.Check(t, queue.Hurry(t.Context(), b.DB, id, db.Now()))
		record()
		time.Sleep(time.Second)
		failed, _ := b.requests("broken")
		if resent, _ := b.requests("new"); failed != 1 || resent != 1 {
			t.Errorf("the old endpoint got %d requests and the new one %d, want 1 each", failed, resent)
		}
	})
}

func TestOrderingWaitsForARetryThatIsNotYetStored(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		id := b.add("broken", 0, 1, retryInAnHour)
		record, stop := b.sendUnrecorded()
		defer stop()
		time.Sleep(time.Second)
		_, err := b.Update(t.Context(), "broken", id, func(w *registry.Webhook) error { w.Ordered = true; return nil })
		queuetest.Check(t, err)
		b.Emit(queuetest.Transfers(simnet.Contract("broken"), 1)...)
		time.Sleep(time.Second)
		record()
		time.Sleep(time.Minute)
		if begun, _ := b.requests("broken"); begun != 1 {
			t.Errorf("%d requests were made, want none after the one that failed", begun)
		}
	})
}

func TestARenameDoesNotUndoAFailureThatIsNotYetStored(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		id := b.add("broken", 0, 2, func(d *registry.Draft) { d.Ordered, d.RetrySchedule = true, []int{} })
		record, stop := b.sendUnrecorded()
		defer stop()
		time.Sleep(time.Second)
		_, err := b.Update(t.Context(), "broken", id, func(w *registry.Webhook) error { w.Name = "renamed"; return nil })
		queuetest.Check(t, err)
		time.Sleep(time.Second)
		record()
		time.Sleep(time.Minute)
		begun, _ := b.requests("broken")
		w, err := b.Get(t.Context(), "broken", id)
		queuetest.Check(t, err)
		if begun != 1 || w.Status != registry.Failed {
			t.Errorf("after %d requests the webhook is %s, want failed after 1", begun, w.Status)
		}
	})
}

func TestARepairUndoesAFailureThatIsNotYetStored(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		id := b.add("broken", 0, 2, func(d *registry.Draft) { d.Ordered, d.RetrySchedule = true, []int{} })
		record, stop := b.sendUnrecorded()
		defer stop()
		time.Sleep(time.Second)
		b.change("replaced", "broken", id)
		record()
		time.Sleep(time.Minute)
		if begun, _ := b.requests("new"); begun != 1 {
			t.Errorf("the new endpoint got %d requests, want 1", begun)
		}
	})
}

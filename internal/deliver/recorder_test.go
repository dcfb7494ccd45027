package deliver

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

func TestSuccessesGatherOnlyWhileTheirSenderGoesOn(t *testing.T) {
	const answerTime = time.Second
	for name, c := range map[string]struct {
		requests, batchSize int
		storedAfter         time.Duration
	}{
		"nothing more to send":      {maxInFlight, 1, 0},
		"another request in flight": {maxInFlight + 1, 1, 50 * time.Millisecond},
		"half the limit unrecorded": {maxInFlight + 1, maxUnrecorded / 2 / maxInFlight, 0},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, b *bubble) {
				b.add("shop", answerTime, c.requests*c.batchSize, func(d *registry.Draft) { d.BatchSize = c.batchSize })
				defer b.send()()
				storedIn := func(wait time.Duration) int {
					time.Sleep(wait)
					synctest.Wait()
					return inState(t, b.DB, queue.Delivered)
				}
				early, due := storedIn(answerTime+c.storedAfter-time.Millisecond), storedIn(time.Millisecond)
				if want := maxInFlight * c.batchSize; early != 0 || due != want {
					t.Errorf("%d were stored early and %d on time, want 0 and %d", early, due, want)
				}
			})
		})
	}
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
		if stored := inState(t, b.DB, queue.Retrying); begun != 2 || ended != 1 || stored != 1 {
			t.Errorf("%d of %d requests have failed and %d are stored, want 1 of 2 and 1", ended, begun, stored)
		}
	})
}

func TestARepairHurriesARetryThatIsNotYetStored(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		id := b.add("broken", 0, 1, retryInAnHour)
		_, record, stop := b.sendUnrecorded()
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
		_, record, stop := b.sendUnrecorded()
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
		_, record, stop := b.sendUnrecorded()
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
		_, record, stop := b.sendUnrecorded()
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

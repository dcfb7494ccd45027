package backfill_test

import (
	"log/slog"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/internal/store/retention"
)

// stoppedList has filled from history, and has since run out of room. One webhook waits for it.
func stoppedList(t *testing.T, database *db.DB) (h *history, webhookID int64) {
	h = newHistory(t, database, 0)
	h.followFrom(first)
	h.settle()
	webhookID = h.subscribeFrom(0)
	for h.setLimit(1); !h.list().Filling; {
		h.ingest()
	}
	h.ingest()
	return h, webhookID
}

// oldestKept is the first ledger that retention spares once all have expired, or 0.
func (h *history) oldestKept() uint32 {
	h.check(retention.Clean(h.t.Context(), h.DB, time.Second, db.Now().Add(time.Hour), slog.New(slog.DiscardHandler)))
	oldest, err := events.Oldest(h.t.Context(), h.DB)
	h.check(err)
	return oldest
}

func TestRetentionSparesWhatAnActiveWebhookWaitsFor(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		h, id := stoppedList(t, database)
		if oldest, needed := h.oldestKept(), h.list().NextLedger; oldest == 0 || oldest > needed {
			t.Errorf("the index begins at ledger %d, and the list stopped at %d", oldest, needed)
		}
		_, err := h.Update(t.Context(), tenant, id, func(w *registry.Webhook) error { w.Status = registry.Inactive; return nil })
		h.check(err)
		if oldest := h.oldestKept(); oldest != 0 {
			t.Errorf("a paused webhook keeps the index from ledger %d", oldest)
		}
	})
}

func TestANewFollowTakesUpWhereTheListStopped(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		h, _ := stoppedList(t, database)
		h.followFrom(0)
		h.settle()
	})
}

func TestOneWebhooksFaultHoldsUpNoOther(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		h := newHistory(t, database, 0)
		h.followFrom(first)
		h.ingest()
		h.settle()
		broken, sound := h.subscribeFrom(first), h.subscribeFrom(first)
		_, err := database.Exec(t.Context(), `UPDATE webhooks SET settings = '[]' WHERE id = $1`, broken)
		h.check(err)
		h.lookForTurns()
		h.turn()
		if got, want := len(h.queued(sound)), len(h.model.hooks[sound].facts); got != want || want == 0 {
			t.Errorf("the sound webhook has %d events, want %d", got, want)
		}
	})
}

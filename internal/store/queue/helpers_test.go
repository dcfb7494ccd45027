package queue_test

import (
	"slices"
	"testing"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
)

// nowhere is never dialled: these tests stop at the queue.
const nowhere = "http://127.0.0.1:1"

var check = queuetest.Check

func rowsIn(t *testing.T, database *db.DB, table string) (count int) {
	t.Helper()
	check(t, database.Get(t.Context(), &count, `SELECT count(*) FROM `+table))
	return count
}

func wantIDs(t *testing.T, what string, got []int64, want ...int64) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got deliveries %v, want %v", what, got, want)
	}
}

func wantWaiting(t *testing.T, database *db.DB, webhookID int64, want int) {
	t.Helper()
	if got, err := lease.Waiting(t.Context(), database, webhookID); err != nil || got != want {
		t.Errorf("webhook %d counts %d waiting (%v), want %d", webhookID, got, err, want)
	}
}

package db_test

import (
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func TestWorkAndRequestsEachHaveTheirOwnConnections(t *testing.T) {
	t.Parallel()
	target := dbtest.Target(t, db.Postgres)
	synctest.Test(t, func(t *testing.T) {
		database, finish := dbtest.Open(t, target), make(chan struct{})
		var work, requests atomic.Int32
		var readers sync.WaitGroup
		begin := func(database *db.DB, queries int, begun *atomic.Int32) {
			for range queries {
				readers.Go(func() {
					if err := database.Snapshot(t.Context(), func(db.Reader) error { begun.Add(1); <-finish; return nil }); err != nil {
						t.Error(err)
					}
				})
			}
			synctest.Wait() // which outlasts any wait on a socket
		}
		begin(database.ForRequests(), 7, &requests)
		begin(database, 13, &work)
		if work.Load() != 12 || requests.Load() != 6 {
			t.Errorf("%d queries for work and %d for requests began at once, want 12 and 6", work.Load(), requests.Load())
		}
		close(finish)
		readers.Wait()
	})
}

package registry_test

import (
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
)

func TestBusyTenantsHoldUpNoOthersChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, q := t.Context(), queuetest.New(t, dbtest.Open(t, dbtest.Target(t, db.SQLite)))
		var busy sync.WaitGroup
		defer busy.Wait()
		reader := db.WithTenant(ctx, "reader")
		for range 20 { // more than its share of the connections
			busy.Go(func() {
				_ = q.DB.ForRequests().Snapshot(reader, func(db.Reader) error { time.Sleep(time.Second); return nil })
			})
		}
		synctest.Wait()
		for range 50 {
			busy.Go(func() {
				_ = q.Turn("reader").Change(reader, func(*db.Tx, chain.Head) error { time.Sleep(100 * time.Millisecond); return nil })
			})
		}
		synctest.Wait()
		start := time.Now()
		if q.Add(queuetest.Draft("shop", anywhere)); time.Since(start) > 100*time.Millisecond {
			t.Errorf("another tenant waited %v", time.Since(start))
		}
	})
}

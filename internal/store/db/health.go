package db

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// unreadyAfterFault is how long a failed write keeps Ready failing. A full disk
	// still answers reads, so a probe alone would miss it.
	unreadyAfterFault = 5 * time.Second
	// starvedAfter is a long wait for a connection.
	starvedAfter     = 5 * time.Second
	starvedLogPeriod = 10 * time.Second
)

// ErrStarved is why a database is not ready while work waits for a connection.
var ErrStarved = errors.New("work is waiting for a database connection: the database is slow, " +
	"--db-connections is too low, or a pooler has fewer connections than the nodes' --db-connections add up to")

// health remembers what a probe of the database would not show.
type health struct {
	log       *slog.Logger
	lastFault atomic.Pointer[fault]
	starved   atomic.Int64 // how many have waited long, and still do
	loggedAt  atomic.Int64 // a Time
}

type fault struct {
	err error
	at  time.Time
}

// Ready reports whether the database answers, has lately accepted its writes, and has connections for the work.
func (db *DB) Ready(ctx context.Context) error {
	if db.health.starved.Load() > 0 {
		return ErrStarved
	}
	if last := db.health.lastFault.Load(); last != nil && time.Since(last.at) < unreadyAfterFault {
		return last.err
	}
	var ledger int64
	return db.Get(ctx, &ledger, `SELECT ledger FROM chain`)
}

func (h *health) writeFailed(err error) {
	if Failed(err) && !errors.Is(err, ErrFailedOver) && !refusedValue(err) {
		h.lastFault.Store(&fault{err, time.Now()})
	}
}

// awaitConnection times a wait, which the first call of served ends.
func (h *health) awaitConnection() (served func()) {
	timer := time.AfterFunc(starvedAfter, func() {
		h.starved.Add(1)
		if last := h.loggedAt.Load(); Now().Sub(Time(last)) >= starvedLogPeriod && h.loggedAt.CompareAndSwap(last, int64(Now())) {
			h.log.Error(ErrStarved.Error())
		}
	})
	return sync.OnceFunc(func() {
		if !timer.Stop() {
			h.starved.Add(-1)
		}
	})
}

package lease

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/db"
)

// beatPatience is how long a statement may take before its connection is given up for another.
const beatPatience = 10 * time.Second

var errEvicted = errors.New("the other nodes took over this one's work while it was silent")

// beat renews the node's row until ctx ends, or returns why the node's term is over.
func (n *Node) beat(ctx context.Context) (over error) {
	complaint := rate.Sometimes{Interval: time.Hour}
	renew := func() error {
		switch alive, err := n.renew(ctx); {
		case errors.Is(err, db.ErrFailedOver):
			over = db.ErrFailedOver
		case err != nil:
			return err
		case !alive:
			over = errEvicted
		}
		return nil
	}
	for pause.Retry(ctx, n.config.Log, "renew the lease", renew) && over == nil {
		if err := n.endSilentTransactions(ctx); err != nil && ctx.Err() == nil {
			complaint.Do(func() { n.config.Log.Warn("cannot look for the transactions of frozen nodes", "error", err) })
		}
		if !pause.For(ctx, n.config.Lease/5, nil) {
			break
		}
	}
	return over
}

// renew uses single statements, so a node that freezes between them holds no lock.
func (n *Node) renew(ctx context.Context) (alive bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, beatPatience)
	defer cancel()
	started := time.Now()
	var renewed, senders []int64
	err = n.config.DB.Select(ctx, &renewed, `UPDATE nodes SET alive_until = `+postgresNow+` + $2 WHERE id = $1 RETURNING id`,
		n.ID, n.config.Lease.Milliseconds())
	if err != nil || len(renewed) == 0 {
		return false, err
	}
	if err := n.evictSilent(ctx); err != nil {
		return false, fmt.Errorf("evict silent nodes: %w", err)
	}
	if err := n.config.DB.Select(ctx, &senders, `SELECT id FROM nodes WHERE delivers ORDER BY id`); err != nil {
		return false, fmt.Errorf("list the nodes: %w", err)
	}
	n.view.Store(&view{started, Share{Rank: max(slices.Index(senders, n.ID), 0), Nodes: max(len(senders), 1)}})
	return true, nil
}

// evictSilent deletes the nodes whose leases have expired.
func (n *Node) evictSilent(ctx context.Context) error {
	// If this node was silent too, the database may have been away, and the others get time to come back.
	if time.Since(n.view.Load().renewed) > n.config.Lease/2 {
		n.evictFrom = time.Now().Add(n.config.Lease / 2)
	}
	if time.Now().Before(n.evictFrom) {
		return nil
	}
	var evicted []int64
	err := n.config.DB.Select(ctx, &evicted, `
		DELETE FROM nodes WHERE id IN (SELECT id FROM nodes WHERE alive_until < `+postgresNow+` FOR UPDATE SKIP LOCKED) RETURNING id`)
	if len(evicted) > 0 {
		n.config.Log.Warn("taking over the work of silent nodes", "nodes", len(evicted))
	}
	return err
}

// endSilentTransactions frees the locks of frozen nodes. No timeout of PostgreSQL's
// ends a statement whose client went silent in the middle of it, as in a COPY.
func (n *Node) endSilentTransactions(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, beatPatience)
	defer cancel()
	var ended []bool
	return n.config.DB.Select(ctx, &ended, `
		SELECT pg_terminate_backend(pid) FROM pg_stat_activity
		WHERE datname = current_database() AND usename = current_user AND application_name = current_setting('application_name')
		AND backend_xid IS NOT NULL AND wait_event_type = 'Client' AND state_change < now() - make_interval(secs => $1)`,
		n.config.Lease.Seconds())
}

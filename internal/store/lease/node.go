// Package lease keeps track of which nodes are alive.
//
// A node has a row that it renews, and that the others delete once it expires.
// Every lease names a node, so one heartbeat keeps all of a node's leases, and
// deleting its row frees them all.
package lease

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/db"
)

// DefaultLease is how long a silent node keeps its work.
const DefaultLease = 10 * time.Second

// Expiry is judged by the database's clock, which all nodes share.
const postgresNow = `(extract(epoch FROM clock_timestamp()) * 1000)::bigint`

// Config describes a process that joins the cluster.
type Config struct {
	DB       *db.DB
	Delivers bool
	Lease    time.Duration
	Log      *slog.Logger
}

// Node is one spell of a process's membership.
type Node struct {
	ID int64

	config    Config
	replaces  int64 // the id of the process's last spell, whose row may be left
	view      atomic.Pointer[view]
	evictFrom time.Time // the heartbeat's own
}

// view is what a node knew at its last heartbeat.
type view struct {
	renewed time.Time
	share   Share
}

// Share is the webhooks that a node takes first: those whose id is Rank modulo Nodes.
type Share struct{ Rank, Nodes int }

// Run runs work as a node until ctx ends. If the others give the node up for dead, or the
// database fails over, work is cancelled and then started again as a new node. Its context
// is fenced, so work that keeps all that it knows to itself never acts on a lost commit.
func Run(ctx context.Context, config Config, work func(context.Context, *Node)) {
	config.DB = config.DB.ForHeartbeat()
	for node := new(Node); ctx.Err() == nil; {
		node = &Node{ID: rand.Int64N(1<<53) + 1, config: config, replaces: node.ID}
		if pause.Retry(ctx, config.Log, "join the cluster", func() error { return node.join(ctx) }) {
			node.run(ctx, work)
		}
	}
}

// Leased reports whether the node's leases are sure to hold. While they are not, it must not send.
func (n *Node) Leased() bool {
	return n.alone() || time.Since(n.view.Load().renewed) < n.config.Lease*8/10
}

// Share returns the node's part of the sending.
func (n *Node) Share() Share { return n.view.Load().share }

// alone holds on SQLite, where the lock on the file rules out other nodes.
func (n *Node) alone() bool { return n.config.DB.Dialect() == db.SQLite }

func (n *Node) join(ctx context.Context) error {
	n.view.Store(&view{renewed: time.Now(), share: Share{Rank: 0, Nodes: 1}})
	return n.config.DB.Write(ctx, func(tx *db.Tx) error {
		if !n.alone() {
			if _, err := tx.Exec(ctx, `DELETE FROM nodes WHERE id = $1`, n.replaces); err != nil {
				return err
			}
			_, err := tx.Exec(ctx, `
				INSERT INTO nodes VALUES ($1, $2, `+postgresNow+` + $3)
				ON CONFLICT (id) DO UPDATE SET alive_until = excluded.alive_until`,
				n.ID, n.config.Delivers, n.config.Lease.Milliseconds())
			return err
		}
		if _, err := tx.Exec(ctx, `DELETE FROM nodes`); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `INSERT INTO nodes VALUES ($1, $2, 0)`, n.ID, n.config.Delivers)
		return err
	})
}

func (n *Node) run(ctx context.Context, work func(context.Context, *Node)) {
	term, endTerm := n.config.DB.Fence(ctx)
	defer endTerm()
	working, stopWork := context.WithCancelCause(term)
	defer stopWork(nil)
	// The heartbeat outlasts ctx, to keep the leases while work winds down.
	beating, stopBeating := context.WithCancel(context.WithoutCancel(working))
	var heartbeat sync.WaitGroup
	if !n.alone() {
		heartbeat.Go(func() { stopWork(n.beat(beating)) })
	}
	work(working, n)
	stopBeating()
	heartbeat.Wait()
	if ctx.Err() == nil {
		n.config.Log.Warn("joining again, and starting this node's work afresh", "cause", context.Cause(working))
	}
	n.leave(ctx)
}

// leave lets the others take over at once, rather than when the lease expires.
func (n *Node) leave(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	err := n.config.DB.Write(ctx, func(tx *db.Tx) error {
		tx.Raise(db.WebhookDue)
		_, err := tx.Exec(ctx, `DELETE FROM nodes WHERE id = $1`, n.ID)
		return err
	})
	if err != nil {
		n.config.Log.Warn("could not give up this node's leases; they will expire", "error", err)
	}
}

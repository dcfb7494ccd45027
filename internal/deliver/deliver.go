// Package deliver sends queued deliveries.
//
// It leases webhooks, not deliveries. The dispatcher takes the lease of each
// webhook that is due and starts a sender for it. The sender reads pages of its
// queue and makes the requests, within the node's budget, and one recorder
// commits all outcomes in batches. So order, rate limits and fairness need no
// write for each delivery, and an endpoint that hangs ties up only its own sender.
package deliver

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/metrics"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// After being told to stop, requests in flight get this long to end, and then their outcomes this long to be stored.
const (
	requestGrace = 10 * time.Second
	recordGrace  = 2 * time.Second
)

// Decoder makes the decoded part of a payload.
type Decoder interface {
	// Prepare looks up at once what Decode would for each of the events.
	Prepare(ctx context.Context, events []indexer.Event)
	Decode(ctx context.Context, event *indexer.Event) []byte
}

// Config is what sending needs.
type Config struct {
	Hooks   *registry.Store
	Client  *endpoint.Client
	Decoder Decoder
	Metrics *metrics.Metrics
	Log     *slog.Logger
}

// shared is what the senders of one node have in common.
type shared struct {
	Config
	storage  storage
	standing standing
	recorder *recorder
	budget   *budget

	requests  context.Context // ends when requests in flight must be cut off
	recording context.Context // ends when outcomes can no longer be stored
	complaint rate.Sometimes
}

// standing is what a sender asks about its node.
type standing interface {
	// maySend reports whether the node holds its leases, and knows of any pause or deletion.
	maySend() bool
	// prefers reports whether a webhook falls to this node, rather than to another.
	prefers(webhookID int64) bool
}

// Run sends as node until ctx ends, and then records the attempts in flight.
func Run(ctx context.Context, config Config, node *lease.Node) {
	d := newDispatcher(config.Hooks.DB, node)
	stop := d.open(ctx, config, &storedQueue{hooks: config.Hooks, node: node.ID, pages: queue.NewReader(config.Hooks.DB)}, d)
	defer stop()
	var notices sync.WaitGroup
	defer notices.Wait()
	notices.Go(func() { queueNotices(ctx, config.Hooks.DB, config.Log) })
	d.run(ctx)
}

// open starts the recorder. Call stop once the senders have ended.
func (s *shared) open(ctx context.Context, config Config, storage storage, standing standing) (stop func()) {
	s.Config, s.storage, s.standing = config, storage, standing
	s.budget, s.recorder = newBudget(), newRecorder(storage, config.Log)
	s.complaint.Interval = 10 * time.Second
	for _, result := range []queue.Result{queue.Accepted, queue.BadResponseCode, queue.Undeliverable} {
		s.Metrics.Attempts.WithLabelValues(string(result)) // so that rates start from zero
	}

	var stopRequests, stopRecording context.CancelFunc
	s.requests, stopRequests = outlast(ctx, requestGrace)
	s.recording, stopRecording = outlast(s.requests, recordGrace)
	var recorder sync.WaitGroup
	recorder.Go(func() { s.recorder.run(s.recording) })
	return func() {
		stopRecording()
		stopRequests()
		recorder.Wait()
	}
}

// outlast returns a context that ends some time after its parent. After a
// failover no outcome can be stored, so there is nothing to wait for.
func outlast(parent context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(context.WithoutCancel(parent))
	unhook := context.AfterFunc(parent, func() {
		if errors.Is(context.Cause(parent), db.ErrFailedOver) {
			grace = 0
		}
		time.AfterFunc(grace, func() { cancel(context.Cause(parent)) })
	})
	return ctx, func() { unhook(); cancel(nil) }
}

// Package deliver sends queued deliveries.
//
// It leases webhooks, not deliveries. The dispatcher takes the lease of each
// webhook that is due and starts a sender for it. The sender reads pages of its
// queue and makes the requests, and one recorder commits all outcomes in
// batches. So order, rate limits and fairness need no write for each delivery,
// and an endpoint that hangs ties up only its own sender.
package deliver

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/metrics"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// After being told to stop, requests in flight get this long to end, and then their outcomes this long to be stored.
const (
	requestGrace = 10 * time.Second
	recordGrace  = 2 * time.Second
)

// Decoder makes the decoded part of a payload.
type Decoder interface {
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

// crew is what the senders of one node share.
type crew struct {
	Config
	node      *lease.Node
	recorder  *recorder
	spare     spareSlots
	requests  context.Context // ends when requests in flight must be cut off
	recording context.Context // ends when outcomes can no longer be stored
	complaint rate.Sometimes
	looked    atomic.Pointer[time.Time] // when the last look for changes to webhooks began
}

// current reports whether the node may start requests: it holds its leases, and knows of any pause or deletion.
func (c *crew) current() bool {
	return c.node.Leased() && time.Since(*c.looked.Load()) < registry.NoticeTime
}

// Run sends as node until ctx ends, and then records the attempts in flight.
func Run(ctx context.Context, config Config, node *lease.Node) {
	requests, stopRequests := outlast(ctx, requestGrace)
	defer stopRequests()
	recording, stopRecording := outlast(requests, recordGrace)
	c := &crew{Config: config, node: node, requests: requests, recording: recording, complaint: rate.Sometimes{Interval: 10 * time.Second}}
	c.recorder = newRecorder(c)
	c.looked.Store(new(time.Now()))

	var recorder sync.WaitGroup
	recorder.Go(func() { c.recorder.run(recording) })
	newDispatcher(c).run(ctx)
	stopRecording()
	recorder.Wait()
}

// outlast returns a context that ends some time after its parent.
func outlast(parent context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(parent))
	unhook := context.AfterFunc(parent, func() { time.AfterFunc(grace, cancel) })
	return ctx, func() { unhook(); cancel() }
}

// signal wakes one goroutine. Raising it never blocks.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

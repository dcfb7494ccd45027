package deliver

import (
	"context"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// stuckDecoder never gets its spec.
type stuckDecoder struct{}

func (stuckDecoder) Prepare(context.Context, []indexer.Event) {}

func (stuckDecoder) Decode(ctx context.Context, _ *indexer.Event) []byte {
	<-ctx.Done()
	return []byte("null")
}

func TestSpecWaitEndsAfter30Seconds(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		b.config.Decoder = stuckDecoder{}
		b.add("shop", 0, 1, func(d *registry.Draft) { d.Decode = true })
		defer b.send()()
		for want, sleep := range []time.Duration{30*time.Second - time.Millisecond, 2 * time.Millisecond} {
			time.Sleep(sleep)
			if begun, _ := b.requests("shop"); begun != want {
				t.Errorf("got %d requests, want %d", begun, want)
			}
		}
	})
}

// slowDecoder is stuck on all but its first event.
type slowDecoder struct {
	stuckDecoder
	used atomic.Bool
}

func (d *slowDecoder) Decode(ctx context.Context, event *indexer.Event) []byte {
	if d.used.Swap(true) {
		return stuckDecoder{}.Decode(ctx, event)
	}
	return []byte("null")
}

func TestAChangeIsNoticedDuringASpecWait(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		b.config.Decoder = new(slowDecoder)
		id := b.add("shop", 10*time.Second, 1, func(d *registry.Draft) { d.Decode = true })
		defer b.send()()
		time.Sleep(time.Second)
		b.Emit(queuetest.Transfers(simnet.Contract("shop"), 1)...)
		time.Sleep(time.Second)
		_, err := b.Update(t.Context(), "shop", id, func(w *registry.Webhook) error { w.Endpoint = slowURL("new", 0); return nil })
		queuetest.Check(t, err)

		time.Sleep(29 * time.Second)
		if early, _ := b.requests("new"); early != 0 {
			t.Error("the wait that the change cut short left an event undecoded")
		}
		time.Sleep(2 * time.Second)
		_, old := b.requests("shop")
		if _, moved := b.requests("new"); old != 0 || moved != 2 {
			t.Errorf("the old endpoint answered %d requests and the new one %d, want 0 and 2", old, moved)
		}
	})
}

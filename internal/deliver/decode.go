package deliver

import (
	"cmp"
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/queue"
)

// specPatience is how long a page waits for the specs of its contracts.
const specPatience = 30 * time.Second

// decode gives a decoded part to the items that need one, and stores it before it is first sent.
// It leaves that undone if the webhook is revised.
func (s *sender) decode(ctx context.Context, items []queue.Item) error {
	var lacking []*queue.Item
	for i, item := range items {
		if item.EventXDR != nil && item.Decoded == nil {
			lacking = append(lacking, &items[i])
		}
	}
	if lacking == nil {
		return nil
	}
	// A spec may take long. Meanwhile answers are recorded, and a change to the webhook ends the wait.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		err = s.decodeAndKeep(ctx, lacking)
	}()
	for !s.inbox.revised.Load() {
		select {
		case f := <-s.landed:
			s.land(f)
		case <-s.inbox.wake:
		case <-done:
			return err
		}
	}
	cancel()
	<-done
	return nil
}

func (c *crew) decodeAndKeep(ctx context.Context, items []*queue.Item) error {
	patience, cancel := context.WithTimeout(ctx, specPatience)
	defer cancel()
	var decoding errgroup.Group
	decoding.SetLimit(maxInFlight)
	for _, item := range items {
		decoding.Go(func() error {
			event, err := indexer.ParseEvent(item.EventXDR)
			if err != nil {
				return err
			}
			event.ID, err = indexer.ParseEventID(item.EventID)
			item.Decoded = c.Decoder.Decode(patience, &event)
			return err
		})
	}
	if err := cmp.Or(decoding.Wait(), ctx.Err()); err != nil { // a wait that was cut short proves nothing
		return err
	}
	// Webhooks that share payloads lock them in the same order.
	slices.SortFunc(items, func(a, b *queue.Item) int { return int(a.PayloadID - b.PayloadID) })
	return queue.KeepDecoded(ctx, c.Hooks.DB, items)
}

package deliver

import (
	"cmp"
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/contractspec"
	"github.com/sorohook/sorohook/internal/store/queue"
)

// maxDecoders lets a page wait for the specs of several contracts at once.
const maxDecoders = 16

// decode gives a decoded part to the items that need one, and stores it before it is first sent.
func (s *shared) decode(ctx context.Context, items []queue.Item) error {
	var lacking []*queue.Item
	for i := range items {
		if items[i].EventXDR != nil && items[i].Decoded == nil {
			lacking = append(lacking, &items[i])
		}
	}
	if lacking == nil {
		return nil
	}
	patience, cancel := context.WithTimeout(ctx, contractspec.Patience)
	defer cancel()
	var decoding errgroup.Group
	decoding.SetLimit(maxDecoders)
	for _, item := range lacking {
		decoding.Go(func() error {
			event, err := indexer.ParseEvent(item.EventXDR)
			if err != nil {
				return err
			}
			event.ID, err = indexer.ParseEventID(item.EventID)
			item.Decoded = s.Decoder.Decode(patience, &event)
			return err
		})
	}
	if err := cmp.Or(decoding.Wait(), ctx.Err()); err != nil { // a wait that was cut short proves nothing
		return err
	}
	return s.storage.keepDecoded(ctx, lacking)
}

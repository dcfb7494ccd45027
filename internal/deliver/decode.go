package deliver

import (
	"context"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/contractspec"
	"github.com/sorohook/sorohook/internal/store/queue"
)

// decode gives a decoded part to the items that need one, and stores it before it is first sent.
func (s *sender) decode(ctx context.Context, items []queue.Item) error {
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
	events, err := eventsOf(lacking)
	if err != nil {
		return err
	}
	s.Decoder.Prepare(patience, events)
	for i, item := range lacking {
		item.Decoded = s.Decoder.Decode(patience, &events[i])
	}
	if err := ctx.Err(); err != nil { // a wait that was cut short proves nothing
		return err
	}
	return s.account.inTurn(ctx, func() error { return s.storage.keepDecoded(ctx, lacking) })
}

func eventsOf(items []*queue.Item) (events []indexer.Event, err error) {
	events = make([]indexer.Event, len(items))
	for i, item := range items {
		if events[i], err = indexer.ParseEvent(item.EventXDR); err != nil {
			return nil, err
		}
		if events[i].ID, err = indexer.ParseEventID(item.EventID); err != nil {
			return nil, err
		}
	}
	return events, nil
}

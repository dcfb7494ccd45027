package server

import (
	"context"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Rewound is what a rewind undid.
type Rewound struct {
	Ledgers uint32
	Sent    int // deliveries of those ledgers, which it cannot take back
}

// Rewind forgets the ledgers after one, and all that came of them but the
// deliveries already sent. A running ingester goes on from there by itself.
func Rewind(ctx context.Context, database *db.DB, last uint32) (rewound Rewound, err error) {
	err = database.Write(ctx, func(tx *db.Tx) error {
		head, err := chain.Lock(ctx, tx)
		switch {
		case err != nil:
			return err
		case head.Ledger == 0:
			return errors.New("no ledger has been indexed, so there is nothing to rewind")
		case last > head.Ledger:
			return fmt.Errorf("ledger %d has not been indexed: the last is %d", last, head.Ledger)
		case last == head.Ledger:
			return nil
		}
		rewound.Ledgers = head.Ledger - last
		if err := registry.Rewind(ctx, tx, last); err != nil {
			return err
		}
		if err := lists.Rewind(ctx, tx, last); err != nil {
			return err
		}
		if rewound.Sent, err = queue.Rewind(ctx, tx, last); err != nil {
			return err
		}
		return rewindIndex(ctx, tx, last)
	})
	return rewound, err
}

func rewindIndex(ctx context.Context, tx *db.Tx, last uint32) error {
	hash, err := events.Hash(ctx, tx, last) // if it is unknown, the next ledger's parent goes unchecked
	if err != nil {
		return err
	}
	closedAt, err := events.ClosedAt(ctx, tx, last)
	if err != nil {
		return err
	}
	if err := events.ForgetAfter(ctx, tx, last); err != nil {
		return err
	}
	return chain.Rewind(ctx, tx, chain.Cursor{Ledger: last, Hash: hash[:], ClosedAt: db.At(closedAt)})
}

package server

import (
	"context"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Reset forgets the cursor and the index, after the network has been reset.
// Webhooks, tokens and deliveries stay. A running ingester starts again by itself.
func Reset(ctx context.Context, database *db.DB) error {
	return database.Write(ctx, func(tx *db.Tx) error {
		if _, err := chain.Lock(ctx, tx); err != nil {
			return err
		}
		if err := events.Reset(ctx, tx); err != nil {
			return err
		}
		if err := registry.ForgetLedgers(ctx, tx); err != nil {
			return err
		}
		if err := lists.ForgetLedgers(ctx, tx); err != nil {
			return err
		}
		return chain.Reset(ctx, tx)
	})
}

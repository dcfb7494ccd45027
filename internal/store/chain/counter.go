package chain

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
)

// Counter is a series of numbers that are never reused.
type Counter string

// The counters.
const (
	WebhookIDs    Counter = "webhooks"
	DeliveryIDs   Counter = "deliveries"
	LogIDs        Counter = "logs"
	FilterChanges Counter = "filter_changes"
)

// Take draws n numbers in a row and returns the first. The counter stays
// locked until tx ends, so numbers become visible in their own order.
func (c Counter) Take(ctx context.Context, tx *db.Tx, n int) (int64, error) {
	var last int64
	if err := tx.Get(ctx, &last, `UPDATE counters SET value = value + $1 WHERE name = $2 RETURNING value`, n, string(c)); err != nil {
		return 0, fmt.Errorf("number %s: %w", c, err)
	}
	return last - int64(n) + 1, nil
}

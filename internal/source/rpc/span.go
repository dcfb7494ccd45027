package rpc

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sorohook/sorohook/internal/source/backend"
)

// searchTries keeps a provider's limit from ending a search halfway.
const searchTries = 4

// Span implements [backend.Backend]. An RPC may claim more than it has, so the first hint is tried.
func (c *Client) Span(ctx context.Context, hints ...uint32) (backend.Span, error) {
	held, err := c.claimedSpan(ctx)
	if err != nil || len(hints) == 0 {
		return held, err
	}
	if first := slices.Min(hints); held.Contains(first) {
		if present, err := c.has(ctx, int64(first)); err == nil && !present {
			oldest, _, _ := backend.Search(c.has).Nearest(ctx, int64(first), int64(held.Latest))
			held.Oldest = max(uint32(oldest), first+1) // if the search fails, that much is known
		}
	}
	return held, nil
}

// claimedSpan asks for a ledger of the far future, because the refusal tells more than
// getHealth: that fails on an RPC which lags, and omits what it has in a lake.
func (c *Client) claimedSpan(ctx context.Context) (backend.Span, error) {
	_, err := c.getHeader(ctx, math.MaxInt32)
	held, denied := claimIn(err)
	if held.Latest != 0 && held.Oldest <= held.Latest {
		return held, nil
	}
	if _, answered := errors.AsType[*callError](err); err != nil && !answered && !denied {
		return backend.Span{}, fmt.Errorf("getLedgers: %w", err)
	}
	return c.health(ctx)
}

// FirstAfter implements [backend.Backend].
func (c *Client) FirstAfter(ctx context.Context, missing uint32) (uint32, error) {
	held, err := c.claimedSpan(ctx)
	switch {
	case err != nil || held.Latest < missing:
		return 0, err
	case held.Oldest > missing:
		return held.Oldest, nil
	}
	first, _, err := backend.Search(c.has).Nearest(ctx, int64(missing)-1, int64(held.Latest))
	return uint32(first), err
}

func (c *Client) has(ctx context.Context, sequence int64) (present bool, err error) {
	for range searchTries {
		_, err = c.getHeader(ctx, uint32(sequence))
		if _, denied := claimIn(err); denied {
			return false, nil
		}
		if !errors.Is(err, backend.ErrThrottled) {
			break
		}
	}
	return err == nil, err
}

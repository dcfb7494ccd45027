package rpc

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/sorohook/sorohook/internal/source/backend"
)

// maxForwardedBytes bounds the answer to somebody else's call.
const maxForwardedBytes = 16 << 20

// Answer is what an RPC said to somebody else's call: a result, or else an error.
type Answer struct {
	Result  json.RawMessage
	Code    int
	Message string // free of credentials
}

// Forward makes somebody else's call, unless the provider is limiting our calls: ledgers come first.
func (c *Client) Forward(ctx context.Context, method string, params json.RawMessage) (Answer, error) {
	if c.server.Slowed() {
		return Answer{}, backend.ErrThrottled
	}
	result, err := callWithin[json.RawMessage](ctx, c, method, params, maxForwardedBytes)
	if refusal, ok := errors.AsType[*callError](err); ok && !errors.Is(err, backend.ErrThrottled) {
		return Answer{Code: refusal.Code, Message: refusal.quoted}, nil
	}
	return Answer{Result: result}, err
}

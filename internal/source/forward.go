package source

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/sorohook/sorohook/internal/source/rpc"
)

const (
	maxForwarded = 8
	// forwardPatience is how long a call waits for its turn among those.
	forwardPatience = 2 * time.Second
)

// The errors of Forward name no source, since its callers may be anybody.
var (
	ErrBusy     = errors.New("the ledger sources are too busy for this call; try again later")
	ErrNoAnswer = errors.New("no ledger source answered this call")
)

// Forward passes somebody else's JSON-RPC call to the first RPC that answers it. Any error is
// ErrNoRPC, ErrBusy or ErrNoAnswer. A call that fails is never held against the source.
func (p *Pool) Forward(ctx context.Context, method string, params json.RawMessage) (rpc.Answer, error) {
	if len(p.config.RPCs) == 0 {
		return rpc.Answer{}, ErrNoRPC
	}
	select {
	case p.forwarding <- struct{}{}:
		defer func() { <-p.forwarding }()
	case <-time.After(forwardPatience):
		return rpc.Answer{}, ErrBusy
	case <-ctx.Done():
		return rpc.Answer{}, ErrBusy
	}
	passphrase, err := p.Discover(ctx)
	if err != nil {
		return rpc.Answer{}, ErrNoAnswer
	}
	outcome := ErrNoAnswer
	for _, m := range p.healthyFirst() {
		if m.rpc == nil {
			continue
		}
		var answer rpc.Answer
		if err = m.quiet(); err == nil {
			err = m.verify(ctx, passphrase)
		}
		if err == nil {
			answer, err = m.rpc.Forward(ctx, method, params)
		}
		if err == nil {
			return answer, nil
		}
		if isThrottled(err) {
			outcome = ErrBusy
		}
		p.config.Log.DebugContext(ctx, "a forwarded call failed", "source", m.name, "error", err)
	}
	return rpc.Answer{}, outcome
}

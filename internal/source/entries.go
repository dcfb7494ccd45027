package source

import (
	"context"
	"errors"
	"fmt"
)

// ErrNoRPC means that a request needs an RPC, and the pool has only a lake.
var ErrNoRPC = fmt.Errorf("%w: no RPC is configured", errors.ErrUnsupported)

// LedgerEntries looks up base64 LedgerKeys. It maps those that exist to their base64
// LedgerEntryData, and returns the latest ledger of the RPC that answered. That is the
// first to have reached ledger asOf or, if none has, the one that is nearest.
func (p *Pool) LedgerEntries(ctx context.Context, keys []string, asOf uint32) (entries map[string]string, latest uint32, err error) {
	if len(p.config.RPCs) == 0 {
		return nil, 0, ErrNoRPC
	}
	passphrase, err := p.Discover(ctx)
	if err != nil {
		return nil, 0, err
	}
	var failures errorList
	for _, m := range p.healthyFirst() {
		if m.rpc == nil {
			continue
		}
		err := m.ask(ctx, passphrase, func() error {
			found, at, err := m.rpc.LedgerEntries(ctx, keys)
			if err == nil && at >= latest {
				entries, latest = found, at
			}
			return err
		})
		if err != nil {
			failures = append(failures, err)
		} else if latest >= asOf {
			break
		}
	}
	if entries == nil {
		return nil, 0, fmt.Errorf("look up ledger entries: %w", failures)
	}
	return entries, latest, nil
}

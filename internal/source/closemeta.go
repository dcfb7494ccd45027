package source

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
)

// CloseMeta returns the XDR of a ledger whose hash is known, from the first source that has a sound copy.
// Its error names the sources, so it is for the log.
func (p *Pool) CloseMeta(ctx context.Context, sequence uint32, hash [32]byte) (meta []byte, err error) {
	passphrase, err := p.Discover(ctx)
	if err != nil {
		return nil, err
	}
	var failures errorList
	for _, m := range p.healthyFirst() {
		err := m.ask(ctx, passphrase, func() error {
			var refused error
			_, err := m.backend.ReadPage(ctx, sequence, sequence, func(raw []byte) bool {
				ledger, err := m.accept(ctx, Position{Next: sequence}, sequence, raw)
				if refused = err; err == nil && ledger.Hash != hash {
					refused = &forkError{sequence}
				}
				meta = bytes.Clone(raw)
				return true
			})
			return cmp.Or(refused, err)
		})
		if err == nil {
			return meta, nil
		}
		failures = append(failures, err)
	}
	return nil, fmt.Errorf("no source gives ledger %d: %w", sequence, failures)
}

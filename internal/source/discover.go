package source

import (
	"context"
	"errors"
	"fmt"
)

// OtherNetworkError means that every source has answered, and none serves the expected network.
type OtherNetworkError struct {
	Served string // by one of them
}

func (e *OtherNetworkError) Error() string {
	return fmt.Sprintf("the sources serve another network, %.100q", e.Served)
}

// Passphrase names the pool's network. Without Config.Network, it is empty until
// the network has been discovered.
func (p *Pool) Passphrase() string {
	if known := p.passphrase.Load(); known != nil {
		return *known
	}
	return ""
}

// Expect makes Discover pass over the sources of any other network.
func (p *Pool) Expect(passphrase string) { p.expected.Store(&passphrase) }

// Discover returns the passphrase. If it is not yet known, the first source that
// answers settles it for good. The other methods call Discover themselves.
func (p *Pool) Discover(ctx context.Context) (string, error) {
	if known := p.Passphrase(); known != "" {
		return known, nil
	}
	var failures errorList
	var others []string
	for _, m := range p.members {
		err := m.try(ctx, func() error { return p.adoptNetwork(ctx, m) })
		if err == nil {
			return p.Passphrase(), nil
		}
		if foreign, ok := errors.AsType[*foreignError](err); ok {
			others = append(others, foreign.served)
		}
		failures = append(failures, err)
	}
	if len(others) == len(p.members) {
		return "", &OtherNetworkError{Served: others[0]}
	}
	return "", fmt.Errorf("find the network: %w", failures)
}

func (p *Pool) adoptNetwork(ctx context.Context, m *member) error {
	served, err := m.backend.Network(ctx)
	if err != nil {
		return err
	}
	if expected := p.expected.Load(); expected != nil && served != *expected {
		return &foreignError{served, *expected}
	}
	p.passphrase.CompareAndSwap(nil, &served)
	return nil
}

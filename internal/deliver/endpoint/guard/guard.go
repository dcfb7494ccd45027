// Package guard keeps webhooks from reaching into the network that Sorohook
// runs in. An endpoint must be a public address over HTTPS, unless the operator
// allows its range with --allow-private.
//
// A URL is checked when it is given, for the sake of a prompt answer. What
// protects is the check of each address as it is dialled, since a name can
// resolve to anything, and to something else tomorrow.
package guard

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"syscall"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
)

const dialTimeout = 30 * time.Second

var errPlainHTTP = errors.New("plain http is only for addresses within --allow-private; use https")

// Guard judges endpoints. It is safe for concurrent use.
type Guard struct {
	allowed  []netip.Prefix
	resolve  func(ctx context.Context, network, name string) ([]netip.Addr, error)
	approved *lru.Cache[approval, time.Time] // until when
}

// New returns a Guard under which the allowed ranges may be private, and may be
// reached over plain HTTP.
func New(allowed []netip.Prefix) *Guard {
	g := &Guard{resolve: net.DefaultResolver.LookupNetIP}
	g.approved, _ = lru.New[approval, time.Time](maxApprovals) // fails only for a size below 1
	for _, prefix := range allowed {
		if prefix.Addr().Is4In6() && prefix.Bits() >= 96 {
			prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-96)
		}
		g.allowed = append(g.allowed, prefix)
	}
	return g
}

// DialContext returns a dial function for an http.Transport, which must use no
// proxy and carry plain HTTP only if plainHTTP is set.
func (g *Guard) DialContext(plainHTTP bool) func(ctx context.Context, network, address string) (net.Conn, error) {
	return g.dialer(plainHTTP).DialContext
}

func (g *Guard) dialer(plainHTTP bool) *net.Dialer {
	return &net.Dialer{
		Timeout: dialTimeout,
		Control: func(_, resolved string, _ syscall.RawConn) error {
			target, err := netip.ParseAddrPort(resolved)
			if err != nil {
				return fmt.Errorf("judge address: %w", err)
			}
			return g.checkAddress(target.Addr(), plainHTTP)
		},
	}
}

func (g *Guard) checkAddress(address netip.Addr, plainHTTP bool) error {
	// A prefix contains no address that has a zone or is IPv4 in IPv6 form.
	address = address.WithZone("").Unmap()
	switch {
	case within(g.allowed, address):
		return nil
	case !isPublic(address):
		return fmt.Errorf("%s is not a public address; to allow it, start the server with --allow-private %s",
			address, netip.PrefixFrom(address, address.BitLen()))
	case plainHTTP:
		return errPlainHTTP
	default:
		return nil
	}
}

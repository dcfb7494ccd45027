package guard

import (
	"context"
	"net/netip"
	"strings"
	"time"
)

const (
	// A name is judged for each request, which must not cost a look-up each.
	approvalLifetime = 5 * time.Second
	maxApprovals     = 4096
)

type approval struct {
	host      string
	plainHTTP bool
}

// CheckName judges an ASCII host that a proxy will connect to. All of its
// addresses must pass, since the proxy may pick any. The proxy resolves the name
// again and may be told otherwise, so it has to refuse private addresses itself.
func (g *Guard) CheckName(ctx context.Context, host string, plainHTTP bool) error {
	key := approval{host, plainHTTP}
	if until, known := g.approved.Get(key); known && time.Now().Before(until) {
		return nil
	}
	if err := g.checkHost(host, plainHTTP); err != nil || isLocalhost(host) {
		return err
	}
	if _, err := netip.ParseAddr(host); err != nil {
		if err := g.checkResolved(ctx, host, plainHTTP); err != nil {
			return err
		}
	}
	g.approved.Add(key, time.Now().Add(approvalLifetime))
	return nil
}

func (g *Guard) checkResolved(ctx context.Context, name string, plainHTTP bool) error {
	addresses, err := g.resolve(ctx, "ip", name)
	if err != nil {
		return err
	}
	for _, address := range addresses {
		if err := g.checkAddress(address, plainHTTP); err != nil {
			return err
		}
	}
	return nil
}

func isLocalhost(host string) bool {
	return strings.HasSuffix("."+strings.ToLower(strings.TrimSuffix(host, ".")), ".localhost")
}

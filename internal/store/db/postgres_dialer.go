package db

import (
	"context"
	"net"
	"time"
)

// silenceTimeout is how soon a connection to a server that has vanished, in a
// failover for one, fails. TCP alone would wait for a quarter of an hour.
const silenceTimeout = 20 * time.Second

// postgresDialer implements pq.Dialer and pq.DialerContext.
type postgresDialer struct{}

func (postgresDialer) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	dialer := net.Dialer{
		KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: silenceTimeout / 4, Interval: silenceTimeout / 4, Count: 3},
		Control:         limitUnacknowledgedTime,
	}
	return dialer.DialContext(ctx, network, address)
}

func (d postgresDialer) Dial(network, address string) (net.Conn, error) {
	return d.DialTimeout(network, address, silenceTimeout)
}

func (d postgresDialer) DialTimeout(network, address string, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	return d.DialContext(ctx, network, address)
}

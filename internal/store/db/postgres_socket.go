package db

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// silenceTimeout is how soon a connection to a server that has vanished, in a
	// failover for one, fails. TCP alone would wait for a quarter of an hour.
	silenceTimeout = 20 * time.Second
	// cancelPatience is how long a server gets to confirm that a statement is cancelled.
	cancelPatience = time.Second
)

// socket dials for one session, and can hang up on it: the driver would wait for ever for a silent server.
// It implements pq.Dialer and pq.DialerContext.
type socket struct {
	mu   sync.Mutex
	conn net.Conn
	kept bool // later dials only carry requests to cancel

	// pooled cancels by hanging up. PgBouncer can crash on a request to cancel whose sender leaves early.
	pooled atomic.Bool
}

func (s *socket) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	if s.pooled.Load() {
		s.close()
		return nil, net.ErrClosed
	}
	dialer := net.Dialer{
		KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: silenceTimeout / 4, Interval: silenceTimeout / 4, Count: 3},
		Control:         limitUnacknowledgedTime,
	}
	conn, err := dialer.DialContext(ctx, network, address)
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil && !s.kept {
		if s.conn != nil {
			_ = s.conn.Close() // the driver leaves it open when it falls back from TLS
		}
		s.conn = conn
	}
	return conn, err
}

func (s *socket) Dial(network, address string) (net.Conn, error) {
	return s.DialTimeout(network, address, silenceTimeout)
}

func (s *socket) DialTimeout(network, address string, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	return s.DialContext(ctx, network, address)
}

// keep settles that the last connection dialled is the session's.
func (s *socket) keep() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.kept = true
}

// expire hangs up soon.
func (s *socket) expire() { time.AfterFunc(cancelPatience, s.close) }

func (s *socket) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.conn != nil {
		_ = s.conn.Close()
	}
}

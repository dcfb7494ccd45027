// Package pipenet has connections in memory, for tests on synctest's clock,
// which stands still while anything waits on a socket.
package pipenet

import (
	"context"
	"net"
	"net/http"
	"sync/atomic"
	"testing"
)

// Listener is reached by every call of its Dial, whatever the address. Its
// connections have no buffer, so one end that does not read blocks the other at once.
type Listener struct {
	dialled chan net.Conn
	done    <-chan struct{}
	close   context.CancelFunc
}

// Listen returns a listener that lasts until it is closed.
func Listen() *Listener {
	open, cancel := context.WithCancel(context.Background())
	return &Listener{dialled: make(chan net.Conn), done: open.Done(), close: cancel}
}

// Dial is a DialContext for an http.Transport.
func (l *Listener) Dial(ctx context.Context, _, _ string) (net.Conn, error) {
	near, far := net.Pipe()
	select {
	case l.dialled <- far:
		return near, nil
	case <-l.done:
		return nil, net.ErrClosed
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Accept waits for a call of Dial.
func (l *Listener) Accept() (net.Conn, error) {
	select {
	case connection := <-l.dialled:
		return connection, nil
	case <-l.done:
		return nil, net.ErrClosed
	}
}

// Close leaves the accepted connections open.
func (l *Listener) Close() error {
	l.close()
	return nil
}

// Addr is a placeholder.
func (*Listener) Addr() net.Addr { return &net.UnixAddr{Net: "pipe", Name: "pipe"} }

// Server is an HTTP server on a Listener.
type Server struct {
	*Listener
	open atomic.Int32
}

// Serve runs a handler until the test ends.
func Serve(t testing.TB, handler http.HandlerFunc) *Server {
	s := &Server{Listener: Listen()}
	server := &http.Server{Handler: handler, ConnState: func(_ net.Conn, state http.ConnState) {
		switch state {
		case http.StateNew:
			s.open.Add(1)
		case http.StateClosed:
			s.open.Add(-1)
		}
	}}
	go func() { _ = server.Serve(s.Listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return s
}

// Open counts the connections that neither side has closed.
func (s *Server) Open() int { return int(s.open.Load()) }

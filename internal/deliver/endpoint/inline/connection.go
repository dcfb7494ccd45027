package inline

import (
	"bufio"
	"container/list"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"net/http/httptrace"
	"os"
	"time"
)

// connection carries one exchange at a time.
type connection struct {
	stream   net.Conn // the socket, or TLS over it
	socket   net.Conn
	readable func() bool
	limited  io.LimitedReader // of stream, to bound an answer's headers
	reader   *bufio.Reader    // of limited

	host   string
	pool   *pool
	place  *list.Element // in the pool; nil while in use
	expiry *time.Timer
}

func newConnection(stream net.Conn, host string, idle *pool) *connection {
	c := &connection{stream: stream, socket: stream, limited: io.LimitedReader{R: stream}, host: host, pool: idle}
	if secure, isTLS := stream.(*tls.Conn); isTLS {
		c.socket = secure.NetConn()
	}
	c.readable, c.reader = peeker(c.socket), bufio.NewReader(&c.limited)
	return c
}

// close skips TLS's farewell, which could wait for the server.
func (c *connection) close() { _ = c.socket.Close() }

// isSilent reports whether the server has neither closed the connection nor said
// more than its last answer. Whatever it said would pass for the next answer.
func (c *connection) isSilent() bool {
	if c.reader.Buffered() > 0 || c.readable() {
		return false
	}
	if c.stream == c.socket {
		return true
	}
	// TLS has a buffer of its own. Past its deadline, a read gives only what that holds.
	_ = c.socket.SetReadDeadline(time.Unix(1, 0))
	_, err := c.reader.Peek(1)
	return errors.Is(err, os.ErrDeadlineExceeded) && c.socket.SetReadDeadline(time.Time{}) == nil
}

// exchange holds the connection until the answer's body is read to its end, or closed.
func (c *connection) exchange(request *http.Request, maxHeaderBytes int64) (*http.Response, error) {
	held := &body{connection: c, stopWatching: context.AfterFunc(request.Context(), c.close)}
	var response *http.Response
	err := c.write(request)
	if err == nil {
		response, err = c.read(request, maxHeaderBytes)
	}
	if err != nil {
		held.release(false)
		if cause := context.Cause(request.Context()); cause != nil {
			return nil, cause
		}
		return nil, err
	}
	held.keepAlive = !response.Close && response.StatusCode != http.StatusSwitchingProtocols
	if response.Body == http.NoBody {
		held.release(held.keepAlive)
	} else {
		held.content, response.Body = response.Body, held
	}
	return response, nil
}

// read passes over interim answers, such as 103 Early Hints.
func (c *connection) read(request *http.Request, maxHeaderBytes int64) (*http.Response, error) {
	c.limited.N = maxHeaderBytes
	if _, err := c.reader.Peek(1); err != nil {
		return nil, fmt.Errorf("the connection ended with no answer: %w", err)
	}
	if trace := httptrace.ContextClientTrace(request.Context()); trace != nil && trace.GotFirstResponseByte != nil {
		trace.GotFirstResponseByte()
	}
	for {
		response, err := http.ReadResponse(c.reader, request)
		switch {
		case err != nil && c.limited.N == 0:
			return nil, fmt.Errorf("the answer's headers exceed %d bytes", maxHeaderBytes)
		case err != nil:
			return nil, fmt.Errorf("read the answer: %w", err)
		case response.StatusCode/100 != 1 || response.StatusCode == http.StatusSwitchingProtocols:
			c.limited.N = math.MaxInt64
			return response, nil
		}
	}
}

// body is an answer's. It is not safe for concurrent use.
type body struct {
	content      io.Reader   // never closed, since net/http would first read it to its end
	connection   *connection // nil once released
	keepAlive    bool
	stopWatching func() bool
}

func (b *body) Read(into []byte) (int, error) {
	if b.connection == nil {
		return 0, io.EOF
	}
	n, err := b.content.Read(into)
	if errors.Is(err, io.EOF) {
		b.release(b.keepAlive)
	}
	return n, err
}

func (b *body) Close() error {
	if b.connection != nil {
		b.release(false)
	}
	return nil
}

func (b *body) release(reusable bool) {
	if c := b.connection; b.stopWatching() && reusable {
		c.pool.put(c)
	} else {
		c.close()
	}
	b.connection = nil
}

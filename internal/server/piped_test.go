package server_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/sim/pipenet"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

// piped is a server with the API role and the default limits.
type piped struct {
	*server.Server
	t        *testing.T
	listener *pipenet.Listener
	stop     context.CancelFunc
	token    string
}

// onSimulatedClock runs a test against a new server, on a clock that moves only when everything waits.
func onSimulatedClock(t *testing.T, test func(*testing.T, *piped)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithCancel(t.Context())
		node, err := server.New(ctx, server.Config{
			Storage: server.Storage{DB: dbtest.Target(t, db.SQLite)},
			Sources: source.Config{Network: simnet.Passphrase, Lake: t.TempDir()},
			Listen:  "127.0.0.1:0", Roles: []server.Role{server.API},
		})
		must(t, err)
		p := &piped{Server: node, t: t, listener: pipenet.Listen(), stop: stop}
		p.token, err = node.Token("shop", 24*time.Hour)
		must(t, err)
		node.ListenOn(p.listener)
		ended := make(chan error)
		go func() { ended <- node.Run(ctx) }()
		t.Cleanup(func() { must(t, <-ended) })
		test(t, p)
	})
}

// request is the text of a call to a route, such as "GET /status".
func (p *piped) request(route, body string) string {
	return fmt.Sprintf("%s HTTP/1.1\r\nHost: sorohook\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s", route, p.token, len(body), body)
}

// caller is one connection.
type caller struct {
	net.Conn
	answers *bufio.Reader
}

// dial opens a connection and sends some text.
func (p *piped) dial(text string) caller {
	near, err := p.listener.Dial(p.t.Context(), "", "")
	must(p.t, err)
	p.t.Cleanup(func() { _ = near.Close() })
	c := caller{near, bufio.NewReader(near)}
	c.send(text)
	return c
}

// send does not wait for the server to read, as it would not on a socket. A failure shows in the answer.
func (c caller) send(text string) {
	go func() { _, _ = io.WriteString(c, text) }()
	synctest.Wait()
}

// hungUp is the status of an answer that did not arrive whole.
const hungUp = 0

func (c caller) answer() (status int, body string) {
	response, err := http.ReadResponse(c.answers, nil)
	if err != nil {
		return hungUp, ""
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		return hungUp, string(text)
	}
	return response.StatusCode, string(text)
}

func (c caller) status() int {
	status, _ := c.answer()
	return status
}

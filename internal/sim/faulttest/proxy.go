package faulttest

import (
	"cmp"
	"io"
	"net"
	"net/url"
	"sync"
	"testing"
)

// Proxy stands between a node and PostgreSQL, so that a test can break the
// link without touching a server that others use.
type Proxy struct {
	URL string // the --db value that leads through the proxy

	flow sync.RWMutex // locked while traffic is held

	mu       sync.Mutex
	upstream string
	cut      bool
	links    map[net.Conn]struct{}
}

// NewProxy forwards to the server of a postgres:// URL until the test ends.
func NewProxy(t testing.TB, target string) *Proxy {
	t.Helper()
	address, err := url.Parse(target)
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &Proxy{upstream: net.JoinHostPort(address.Hostname(), cmp.Or(address.Port(), "5432")), links: map[net.Conn]struct{}{}}
	address.Host = listener.Addr().String()
	p.URL = address.String()
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go p.serve(client)
		}
	}()
	t.Cleanup(func() {
		_ = listener.Close()
		p.Cut()
	})
	return p
}

// point sends new connections to another address and leaves the open ones, as a change to a DNS name does.
func (p *Proxy) point(address string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.upstream = address
}

// Cut closes every connection, and refuses new ones until restore is called.
func (p *Proxy) Cut() (restore func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cut = true
	for link := range p.links {
		_ = link.Close()
	}
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.cut = false
	}
}

// Hold keeps every connection open but silent until release is called. To the
// database, the node behind the proxy has frozen.
func (p *Proxy) Hold() (release func()) {
	p.flow.Lock()
	return sync.OnceFunc(p.flow.Unlock)
}

func (p *Proxy) serve(client net.Conn) {
	defer client.Close()
	upstream, admitted := p.admit(client)
	if !admitted {
		return
	}
	defer p.forget(client)
	server, err := net.Dial("tcp", upstream)
	if err != nil {
		return
	}
	go func() {
		_, _ = io.Copy(valve{server, &p.flow}, client)
		_ = server.Close()
	}()
	_, _ = io.Copy(valve{client, &p.flow}, server)
}

func (p *Proxy) admit(client net.Conn) (upstream string, admitted bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.cut {
		p.links[client] = struct{}{}
	}
	return p.upstream, !p.cut
}

func (p *Proxy) forget(client net.Conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.links, client)
}

// valve writes only while traffic flows.
type valve struct {
	to   io.Writer
	flow *sync.RWMutex
}

func (v valve) Write(data []byte) (int, error) {
	v.flow.RLock()
	v.flow.RUnlock() //nolint:staticcheck // taking the lock is the wait
	return v.to.Write(data)
}

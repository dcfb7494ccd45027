package main

import (
	"context"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"
)

// sink stands for endpoints, and counts what they receive.
type sink struct {
	*bench
	delay    time.Duration
	received atomic.Int64
}

func (b *bench) newSink(delay time.Duration) *sink { return &sink{bench: b, delay: delay} }

func (s *sink) ServeHTTP(_ http.ResponseWriter, r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body)
	time.Sleep(s.delay)
	s.received.Add(1)
}

func (s *sink) start() *httptest.Server {
	server := httptest.NewServer(s)
	s.later(server.Close)
	return server
}

// drain releases the network's ledgers, and returns the deliveries a second until count have arrived.
func (s *sink) drain(n network, count int) float64 {
	started := time.Now()
	n.release()
	await(func() bool { return s.received.Load() >= int64(count) })
	return float64(count) / time.Since(started).Seconds()
}

func delivery(b *bench) {
	const webhooks = 10
	const eventsPerLedger = 1_000_000 / webhooks / heldLedgers // the network must hold the whole backlog
	deliver := func(count int, env ...string) (float64, *process) {
		n, endpoints := b.newNetwork(), b.newSink(0)
		p, url := b.serve(n, b.newStore(), env...), endpoints.start().URL
		p.hook(url, "", slices.Repeat([]string{token}, webhooks)...)
		for range count / webhooks / eventsPerLedger {
			n.transfers(eventsPerLedger)
		}
		return endpoints.drain(n, count), p
	}
	bare := b.bareSender()
	rate, p := deliver(100_000)
	p.stop()
	tenfold, p := deliver(1_000_000)
	b.report("deliveries a second", rate)
	b.report("requests a second, the bare sender", bare)
	b.report("ratio", rate/bare)
	b.report("rate with 1,000,000, over that with 100,000", tenfold/rate)
	b.report("CPU µs a delivery, with 1,000,000", float64(p.cpu().Microseconds())/1_000_000)
	b.report("peak MiB, with 1,000,000", p.peakMiB())
	p.stop()
	pruned, _ := deliver(1_000_000, "SOROHOOK_RETENTION=2s")
	b.report("rate with 1,000,000 while they are pruned, over that without", pruned/tenfold)
}

// latency times from a ledger appearing at the RPC to its first delivery arriving.
func latency(b *bench) {
	usual, n := b.usualReader(), b.newNetwork()
	var newest atomic.Uint32
	arrived := make(chan time.Time, 1)
	endpoint := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var payload struct{ Ledger uint32 }
		if json.NewDecoder(r.Body).Decode(&payload) == nil && newest.CompareAndSwap(payload.Ledger-1, payload.Ledger) {
			arrived <- time.Now()
		}
	}))
	b.later(endpoint.Close)
	newest.Store(n.Tip())
	b.serve(n, b.newStore()).hook(endpoint.URL, "symbol:fee")
	var waits []float64
	for i := range 60 {
		n.repeat(b.ledgers[i%len(b.ledgers):], 1)
		time.Sleep(200*time.Millisecond + time.Duration(i)*pollInterval/60) // at every phase of the polling
		released := time.Now()
		n.release()
		select {
		case at := <-arrived:
			waits = append(waits, milliseconds(at.Sub(released)))
		case <-time.After(time.Minute):
			panic("nothing arrived; every ledger needs a fee event")
		}
	}
	b.report("p50 ms, polling every 20 ms", quantile(waits, 0.5))
	b.report("p95 ms", quantile(waits, 0.95))
	b.report("p95 beyond the poll interval, in usual reads of a ledger", (quantile(waits, 0.95)-milliseconds(pollInterval))*usual/1000)
}

// fanout sends one event to each of many webhooks.
func fanout(b *bench) {
	for _, webhooks := range []int{1000, 10_000} {
		n, endpoints := b.newNetwork(), b.newSink(0)
		p, url := b.serve(n, b.newStore()), endpoints.start().URL
		for range webhooks / 1000 {
			p.hook(url, "", slices.Repeat([]string{token}, 1000)...)
		}
		n.transfers(1)
		b.report(fmt.Sprint("deliveries a second, to ", webhooks, " webhooks"), endpoints.drain(n, webhooks))
		b.report(fmt.Sprint("peak MiB, with ", webhooks), p.peakMiB())
		p.stop()
	}
}

// slowEndpoints has many servers that each take 200 ms to answer, over TLS and HTTP/1.1.
func slowEndpoints(b *bench) {
	const servers, eventsEach = 1000, 50
	n, endpoints := b.newNetwork(), b.newSink(200*time.Millisecond)
	authority := filepath.Join(b.folder, "authority.pem")
	var urls []string
	var connections atomic.Int64
	for range servers {
		server := httptest.NewUnstartedServer(endpoints)
		server.Config.ConnContext = func(ctx context.Context, _ net.Conn) context.Context { connections.Add(1); return ctx }
		server.StartTLS()
		b.later(server.Close)
		urls = append(urls, server.URL)
		check(os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o600))
	}
	p := b.serve(n, b.newStore(), "SSL_CERT_FILE="+authority)
	for _, url := range urls {
		p.hook(url, "", token)
	}
	n.transfers(eventsEach)
	b.report("deliveries a second, handshakes included", endpoints.drain(n, servers*eventsEach))
	b.report("connections opened", float64(connections.Load()))
	b.report("peak MiB", p.peakMiB())
}

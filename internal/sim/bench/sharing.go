package main

import (
	"crypto/rand"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"time"
)

var commonEvents = []string{"transfer", "fee", "mint", "burn"}

// footprint has one webhook take nearly every event, a ledger at a time as at the tip.
func footprint(b *bench) {
	const ledgers = 100
	endpoints := b.newSink(0)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		endpoints.ServeHTTP(w, r)
		w.Header().Set("X-Request-Id", rand.Text()) // as most proxies add, and which does not compress
		_, _ = io.WriteString(w, `{"received":true}`)
	}))
	b.later(server.Close)
	stored := func(hooks int) float64 {
		n, database := b.newNetwork(), b.newStore()
		p := b.serve(n, database)
		for range hooks {
			p.create(newWebhook{Endpoint: server.URL, Events: commonEvents})
		}
		for i := range ledgers {
			n.repeat(b.ledgers[i%len(b.ledgers):], 1)
			n.release()
			p.awaitLedger(n.Tip())
			await(func() bool { return p.count("pending") == 0 })
		}
		p.stop()
		return database.bytes()
	}
	b.report("database bytes a delivery, its log included", (stored(1)-stored(0))/float64(endpoints.received.Load()))
}

// neighbours times one tenant's first delivery from a ledger, which another's paused webhooks all queue.
func neighbours(b *bench) {
	usual := b.usualReader()
	for _, webhooks := range []int{1000, 10_000} {
		n, endpoints := b.newNetwork(), b.newSink(0)
		p, url := b.serve(n, b.newStore()), endpoints.start().URL
		for range webhooks {
			p.create(newWebhook{Endpoint: url, Events: commonEvents, Verify: true})
		}
		p.as("neighbour").create(newWebhook{Endpoint: url, Events: []string{"fee"}})
		var waits []float64
		for i := range 9 {
			n.repeat(b.ledgers[i%len(b.ledgers):], 1)
			time.Sleep(time.Second)
			before, released := endpoints.received.Load(), time.Now()
			for n.release(); endpoints.received.Load() == before; time.Sleep(time.Millisecond) {
				if time.Since(released) > time.Minute {
					panic("nothing arrived; every ledger needs a fee event")
				}
			}
			waits = append(waits, milliseconds(time.Since(released)-pollInterval))
		}
		b.report(fmt.Sprint("ms of waiting beside ", webhooks), quantile(waits, 0.5))
		b.report(fmt.Sprint("the same in usual reads of a ledger, beside ", webhooks), quantile(waits, 0.5)*usual/1000)
		p.stop()
	}
}

// largeBatches has a backlog for 200 endpoints that each take three seconds over up to 1,000 payloads.
func largeBatches(b *bench) {
	n := b.newNetwork()
	p := b.serve(n, b.newStore())
	p.create(newWebhook{Endpoint: b.newSink(3 * time.Second).start().URL, Contracts: slices.Repeat([]string{token}, 200), BatchSize: 1000})
	for range 4 {
		n.transfers(1000)
	}
	n.release()
	time.Sleep(12 * time.Second)
	b.report("peak MiB", p.peakMiB())
}

// reads times lists and metrics as the queue grows tenfold, from a size at which totals already stop counting.
func reads(b *bench) {
	n := b.newNetwork()
	p := b.serve(n, b.newStore())
	url := b.newSink(0).start().URL
	p.create(newWebhook{Endpoint: url, Contracts: slices.Repeat([]string{token}, 10), Verify: true})
	p.create(newWebhook{Endpoint: url, Contracts: slices.Repeat([]string{token}, 10), BatchSize: 1000})
	slowestAfter := func(ledgers int) (slowest float64) {
		for range ledgers {
			n.transfers(1000)
		}
		n.release()
		p.awaitLedger(n.Tip())
		time.Sleep(5 * time.Second) // for the sending to end
		for _, query := range []string{"", "status=pending", "status=failed", "webhook_id=13", "event_type=transfer", "event_type=mint"} {
			path := "/webhooks/deliveries?" + query
			slowest = max(slowest, min(p.timeGet(path), p.timeGet(path)))
		}
		return max(slowest, p.timeGet("/webhooks/13/logs"), p.timeGet("/metrics"))
	}
	small, large := slowestAfter(10), slowestAfter(90)
	b.report("ms for the slowest list or scrape, with 2,000,000 deliveries", large)
	b.report("over that with 200,000", large/small)
}

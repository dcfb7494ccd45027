package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"time"
)

// soak runs two hours of ledgers at fifty times their speed, with a retention of ten of those minutes.
// It compares the last half hour with the second, by when retention has long been at work.
func soak(b *bench) {
	const ledgersPerHalfHour, ledgerTime = 360, 100 * time.Millisecond
	n, database := b.newNetwork(), b.newStore()
	p, healthy := b.serve(n, database, "SOROHOOK_RETENTION=12s", "SOROHOOK_LOG_LEVEL=error"), b.newSink(0).start().URL
	broken := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		w.WriteHeader(http.StatusBadRequest)
	}))
	b.later(broken.Close)
	for _, w := range []newWebhook{
		{Endpoint: healthy},
		{Endpoint: healthy, BatchSize: 100},
		{Endpoint: healthy, Verify: true},                  // paused
		{Endpoint: broken.URL, RetrySchedule: []int{1, 1}}, // fails, and then queues
	} {
		w.Events = commonEvents
		p.create(w)
	}
	var second, last usage
	for half := range 4 {
		var times []float64
		for i := range ledgersPerHalfHour {
			n.repeat(b.ledgers[i%len(b.ledgers):], 1)
			released := time.Now()
			n.release()
			p.awaitLedger(n.Tip())
			times = append(times, milliseconds(time.Since(released)))
			time.Sleep(ledgerTime - time.Since(released))
		}
		if last = (usage{p.peakMiB(), p.metric("go_goroutines"), database.bytes() / (1 << 20), quantile(times, 0.5)}); half == 1 {
			second = last
		}
	}
	second.report(b, "after one hour")
	last.report(b, "after two")
}

type usage struct{ peakMiB, goroutines, databaseMiB, ledgerMS float64 }

func (u usage) report(b *bench, when string) {
	b.report("peak MiB, "+when, u.peakMiB)
	b.report("goroutines, "+when, u.goroutines)
	b.report("database MiB, "+when, u.databaseMiB)
	b.report("median ms for a ledger, "+when, u.ledgerMS)
}

func (p *process) metric(name string) (value float64) {
	_, rest, _ := strings.Cut(string(p.call(http.MethodGet, "/metrics", nil)), "\n"+name+" ")
	must(fmt.Sscan(rest, &value))
	return value
}

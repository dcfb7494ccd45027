package main

import (
	"fmt"
	"runtime"
	"time"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

const timedLedgers = 1000

var absentAddress = "/events?address=" + simnet.Account("nobody")

// indexRun is a server with webhooks that match nothing, and its network.
type indexRun struct {
	*process
	network  network
	database store
	events   int
}

func (b *bench) newIndexRun(webhooks int) *indexRun {
	r := &indexRun{network: b.newNetwork(), database: b.newStore()}
	r.process = b.serve(r.network, r.database)
	for made := 0; made < webhooks; made += 1000 {
		contracts := make([]string, 1000)
		for i := range contracts {
			contracts[i] = simnet.Contract(fmt.Sprint("idle", made+i))
		}
		r.hook("http://127.0.0.1:1", "symbol:transfer", contracts...)
	}
	r.advance() // the matcher loads new webhooks with its next ledger
	return r
}

func (r *indexRun) advance() {
	r.network.Close()
	r.network.release()
	r.awaitLedger(r.network.Tip())
}

// catchUp returns the ledgers a second at which the server indexes the next timedLedgers.
func (r *indexRun) catchUp(templates []template) float64 {
	var elapsed time.Duration
	for range timedLedgers / heldLedgers {
		r.events += r.network.repeat(templates, heldLedgers)
		runtime.GC()
		started := time.Now()
		r.network.release()
		r.awaitLedger(r.network.Tip())
		elapsed += time.Since(started)
	}
	return timedLedgers / elapsed.Seconds()
}

func indexing(b *bench) {
	usual, r := b.usualReader(), b.newIndexRun(1000)
	cpu := r.cpu()
	rate := r.catchUp(b.ledgers)
	b.report("ledgers a second", rate)
	b.report("ledgers a second, the usual reader", usual)
	b.report("ratio", rate/usual)
	b.report("CPU ms a ledger", milliseconds(r.cpu()-cpu)/timedLedgers)
	b.report("peak MiB", r.peakMiB())
	r.stop()
	b.report("database bytes an event", r.database.bytes()/float64(r.events))
}

// growth compares the first thousand ledgers with the tenth, and times the API in between.
func growth(b *bench) {
	r := b.newIndexRun(1000)
	measure := func(size string) {
		b.report("ledgers a second, reaching "+size, r.catchUp(b.ledgers))
		b.report("ms to find nothing in "+size, quantile([]float64{r.timeGet(absentAddress), r.timeGet(absentAddress), r.timeGet(absentAddress)}, 0.5))
		b.report("peak MiB at "+size, r.peakMiB())
	}
	measure("1,000")
	var reads, writes []float64
	for range 8000 / heldLedgers {
		r.network.repeat(b.ledgers, heldLedgers)
		r.network.release()
		for range 15 { // few enough to end before the catching up does
			reads = append(reads, r.timeGet("/webhooks"))
			started := time.Now()
			r.hook("http://127.0.0.1:1", "symbol:never")
			writes = append(writes, milliseconds(time.Since(started)))
		}
		r.awaitLedger(r.network.Tip())
	}
	measure("10,000")
	b.report("p95 ms to list webhooks while catching up", quantile(reads, 0.95))
	b.report("p95 ms to create one while catching up", quantile(writes, 0.95))
}

// crowd has 100,000 webhooks.
func crowd(b *bench) {
	few := b.newIndexRun(1000)
	fewRate := few.catchUp(b.ledgers)
	few.stop()
	r := b.newIndexRun(100_000)
	b.report("indexing rate, over that with 1,000 webhooks", r.catchUp(b.ledgers)/fewRate)
	b.report("peak MiB catching up", r.peakMiB())
	r.stop()

	started := time.Now()
	r.process = b.serve(r.network, r.database)
	b.report("ms from start until the API answers", milliseconds(time.Since(started)))
	r.advance()
	b.report("ms from start until a new ledger is committed", milliseconds(time.Since(started)))
	b.report("peak MiB after a start", r.peakMiB())

	// This chain's next ledger is always due, so this is the cost of never resting from polling.
	const idle = 12 * time.Second
	var transactions float64
	if time.Sleep(2 * time.Second); r.database.admin != nil {
		time.Sleep(10 * time.Second) // PostgreSQL may take that long to count the queries of the start
		transactions = r.database.transactions()
	}
	cpu := r.cpu()
	time.Sleep(idle)
	b.report("idle, polling every 20 ms: percent of a core", 100*(r.cpu()-cpu).Seconds()/idle.Seconds())
	if r.database.admin != nil {
		b.report("idle: queries a second", (r.database.transactions()-transactions)/idle.Seconds())
	}
}

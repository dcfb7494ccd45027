package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

// copying takes 10,000 ledgers and a million deliveries to a SQLite file, and from there to a new database.
func copying(b *bench) {
	const webhooks, deliveries, ledgers = 10, 1_000_000, 10_000
	r, endpoints := b.newIndexRun(0), b.newSink(0)
	for range ledgers / timedLedgers {
		r.catchUp(b.ledgers)
	}
	r.hook(endpoints.start().URL, "", slices.Repeat([]string{token}, webhooks)...)
	for range heldLedgers {
		r.network.transfers(deliveries / webhooks / heldLedgers)
	}
	endpoints.drain(r.network, deliveries)
	r.stop()

	file := filepath.Join(b.folder, "copy.db")
	b.later(func() { check(os.Remove(file)) })
	b.copy("to a file", r.database.target, file)
	b.copy("back", file, b.newStore().target)
	b.report("MiB in the file", float64(must(os.Stat(file)).Size())/(1<<20))
}

func (b *bench) copy(way, from, to string) {
	p, started := &process{cmd: exec.Command(b.binary, "copy", "--db", from, "--to", to)}, time.Now()
	check(p.cmd.Start())
	var peak float64
	for now, running := p.peakMiBIfRunning(); running; now, running = p.peakMiBIfRunning() {
		peak = now
		time.Sleep(10 * time.Millisecond)
	}
	if err := p.cmd.Wait(); err != nil {
		panic(fmt.Errorf("copy %s: %w", way, err))
	}
	b.report("seconds, "+way, time.Since(started).Seconds())
	b.report("peak MiB, "+way, peak)
}

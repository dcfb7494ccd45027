package ingest

import (
	"testing"
	"testing/synctest"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/events"
)

func TestReadingAheadWaitsAt24MiB(t *testing.T) {
	chain := simnet.NewChain(simnet.ChainConfig{})
	ledgerOf := func(bytes int) indexer.Ledger {
		event := simnet.Event(simnet.Contract("token"), simnet.Bytes(make([]byte, bytes)))
		ledger, err := indexer.DecodeLedger(chain.At(chain.Close(event)).XDR())
		if err != nil {
			t.Fatal(err)
		}
		return ledger
	}
	small := ledgerOf(0)
	mebibyte := ledgerOf(1<<20 - len(small.Events[0].XDR) - eventOverhead)
	events.Pack(small) // The compressor makes a channel on first use, which must not belong to the bubble.

	synctest.Test(t, func(t *testing.T) {
		b, fetched := newBuffer(), make(chan indexer.Ledger, 25)
		for range 24 {
			fetched <- mebibyte
		}
		fetched <- small
		go b.fill(t.Context(), fetched)
		if synctest.Wait(); len(b.entries) != 24 {
			t.Fatalf("%d ledgers were read ahead, want the 24 of 1 MiB each", len(b.entries))
		}
		b.room.Release((<-b.entries).weight)
		if synctest.Wait(); len(b.entries) != 24 {
			t.Error("reading did not go on when there was room")
		}
	})
}

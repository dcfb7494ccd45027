package indexer_test

import (
	"fmt"
	"log"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func ExampleDecodeLedger() {
	// A real program gets this XDR from getLedgers, or from a ledger lake.
	raw := ledgerOf(emitting(simnet.Event(token, simnet.U32(7), simnet.Symbol("hello"))))

	ledger, err := indexer.DecodeLedger(raw)
	if err != nil {
		log.Fatal(err)
	}
	for _, event := range ledger.Events {
		fmt.Println("ledger", ledger.Sequence, "has event", event.ID)
	}
	// Output: ledger 1001 has event 0000004299262267392-0000000000
}

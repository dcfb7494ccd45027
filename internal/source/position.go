package source

import (
	"errors"
	"time"

	"github.com/sorohook/sorohook/indexer"
)

// Position is a place in a chain, just before a ledger.
type Position struct {
	Next     uint32    // 0 stands for the latest ledger
	Parent   [32]byte  // the hash of the ledger before Next; zero leaves it unchecked
	ClosedAt time.Time // of the ledger before Next; zero if there is none

	hadFeeEvents bool // some ledger on the way here had them, though it may not be stored yet
}

var errOtherParent = errors.New("its parent is not the ledger before it")

func (p Position) after(ledger indexer.Ledger) Position {
	return Position{ledger.Sequence + 1, ledger.Hash, ledger.ClosedAt, p.hadFeeEvents || HasFeeEvents(ledger)}
}

// HasFeeEvents reports whether a ledger shows that its source emits fee and classic events.
// Fees are charged before any transaction runs, so theirs come first.
func HasFeeEvents(ledger indexer.Ledger) bool {
	return len(ledger.Events) > 0 && ledger.Events[0].ID.Position == 0
}

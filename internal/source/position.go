package source

import (
	"errors"
	"fmt"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/source/backend"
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

// admit checks that a ledger is the one that belongs here.
func (p Position) admit(ledger indexer.Ledger) error {
	switch {
	case ledger.Sequence != p.Next:
		return backend.Refuse(p.Next, fmt.Errorf("ledger %d came in its place", ledger.Sequence))
	case p.Parent != [32]byte{} && ledger.Parent != p.Parent:
		return backend.Refuse(p.Next, errOtherParent)
	}
	return nil
}

// HasFeeEvents reports whether a ledger shows that its source emits fee and classic events.
// Fees are charged before any transaction runs, so theirs come first.
func HasFeeEvents(ledger indexer.Ledger) bool {
	return len(ledger.Events) > 0 && ledger.Events[0].ID.Position == 0
}

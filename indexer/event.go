// Package indexer turns Stellar ledgers into contract events, with the ids that
// Stellar RPC gives them, and renders each event as the payload that a webhook
// receives.
package indexer

import (
	"fmt"
	"time"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/closemeta"
)

// Event is a contract, system, classic-asset or fee event.
type Event struct {
	ID       EventID
	TxHash   [32]byte
	ClosedAt time.Time // when its ledger closed

	XDR      []byte   // the whole ContractEvent; the fields below alias it
	Contract []byte   // the 32 bytes of the contract id, or nil if there is none
	Topics   [][]byte // the XDR of each topic
	Data     []byte   // the XDR of the event's value

	// The server fills these in when it checks a ledger; DecodeLedger does not.
	Proven      bool   // whether its ledger's header commits to it
	Transaction []byte // its transaction's context in a private encoding, or nil if unknown
}

// ParseEvent reads the XDR ContractEvent at the start of raw, which the result
// aliases. The caller fills in ID, TxHash and ClosedAt.
func ParseEvent(raw []byte) (Event, error) {
	event, err := xdr.Try(func() Event { return mustParseEvent(raw) })
	if err != nil {
		return Event{}, fmt.Errorf("parse event: %w", err)
	}
	return event, nil
}

func mustParseEvent(raw []byte) (event Event) {
	event.XDR, event.Contract, event.Topics, event.Data = closemeta.Split(raw, func(length int) [][]byte { return make([][]byte, length) })
	return event
}

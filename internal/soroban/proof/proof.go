// Package proof checks a ledger's events against its header, which commits to
// the transactions and their results, and through those to nearly every event:
//
//	header.go      the header commits to the envelopes and the results
//	results.go     a result says what succeeded, and so what may have events
//	calls.go       a contract call's result is the hash of its events
//	rewrites.go    unless stellar-core changed them afterwards
//	fees.go        fee events follow from the envelope and the result
//	operations.go  so do those of classic operations (CAP-67)
//	state.go       except where they depend on the ledger's state
//
// It cannot tell whether the header is the network's. That takes a second source.
package proof

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/stellar/go-stellar-sdk/network"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/closemeta"
)

// Classic events are stellar-core's convention, not consensus. These protocols are known to follow it.
const (
	firstUnifiedProtocol = 23
	newestProtocol       = 28
)

// ErrRefused matches the error for a copy that is not what its header commits to.
var ErrRefused = errors.New("it is not what its header commits to")

func refuse(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrRefused, fmt.Sprintf(format, args...))
}

// Classic says whether a copy has its classic and fee events, which a stellar-core can be set to leave out.
type Classic uint8

// A copy has all of them or none.
const (
	NoneDue    Classic = iota // it has none, and needs none: nothing happened, or it predates them
	Complete                  // it has them
	Incomplete                // it has none, though some are due
)

// Verdict is what remains to be judged about a copy that was not refused.
type Verdict struct {
	Classic  Classic
	Protocol uint32 // under which its transactions ran

	// Mismatch names an event that is missing, or not the one derived. Such events
	// are in the ledger as unproven, so a caller must accept this or drop the copy.
	Mismatch error
	// Tolerable reports that an honest source could give every such event: it is of back-filled
	// history, of a fault of its protocol, or of a protocol newer than these rules.
	Tolerable bool
}

// Check reads a LedgerCloseMeta as indexer.DecodeLedger does, and holds it to its
// header. Each event says whether it is proven, and has its transaction's context.
func Check(raw []byte, passphrase string) (indexer.Ledger, Verdict, error) {
	return decode(raw, passphrase, (*checker).check)
}

// Read is Check without the proof, for made-up ledgers. No event is proven.
func Read(raw []byte, passphrase string) (indexer.Ledger, Verdict, error) {
	return decode(raw, passphrase, func(c *checker) error {
		if c.hasStagedEvents() {
			c.verdict.Classic = Complete
		}
		return nil
	})
}

// checker holds the state of one ledger's check.
type checker struct {
	*closemeta.Ledger
	*assets
	envelopes []*closemeta.Envelope // of each transaction, or nil
	verdict   Verdict

	classicPayers map[[32]byte]bool // nil until it is needed
	scratch       []byte
	budget        int // what is left of searchBudget
}

func decode(raw []byte, passphrase string, judge func(*checker) error) (ledger indexer.Ledger, verdict Verdict, err error) {
	err = closemeta.Visit(raw, func(meta *closemeta.Ledger) error {
		c := checker{Ledger: meta, assets: borrowAssets(network.ID(passphrase)), budget: searchBudget}
		defer recentAssets.Put(c.assets)
		c.verdict.Protocol = c.appliedProtocol()
		c.pairEnvelopes()
		if err := judge(&c); err != nil {
			return err
		}
		ledger, verdict = c.copyOut(), c.verdict
		return nil
	})
	return ledger, verdict, err
}

func (c *checker) check() error {
	if err := c.checkHeader(); err != nil {
		return err
	}
	var derived comparison
	for i := range c.Transactions {
		if err := c.checkTransaction(i, &derived); err != nil {
			return err
		}
	}
	switch {
	case derived.anyGiven:
		c.verdict.Classic = Complete
		c.doubt(derived.mismatch, c.verdict.Protocol > newestProtocol || c.verdict.Protocol < firstUnifiedProtocol && !derived.anyForeign)
	case derived.mismatch != nil && c.verdict.Protocol >= firstUnifiedProtocol:
		c.verdict.Classic = Incomplete
	}
	return nil
}

// doubt records a mismatch, if there is one. The first that is not tolerable outranks all others.
func (c *checker) doubt(mismatch error, tolerable bool) {
	if v := &c.verdict; mismatch != nil && (v.Mismatch == nil || v.Tolerable && !tolerable) {
		v.Mismatch, v.Tolerable = mismatch, tolerable
	}
}

func (c *checker) hasStagedEvents() bool {
	for i := range c.Transactions {
		if _, staged := c.EventsOf(&c.Transactions[i]); len(staged) > 0 {
			return true
		}
	}
	return false
}

// Digest is the same for two copies of a ledger only if they have the same events in the same places.
func Digest(ledger indexer.Ledger) [32]byte {
	hasher := sha256.New()
	hasher.Write(ledger.Hash[:])
	var place []byte
	for i := range ledger.Events {
		event := &ledger.Events[i]
		place = append(binary.BigEndian.AppendUint32(place[:0], event.ID.Position), event.TxHash[:]...)
		hasher.Write(place)
		hasher.Write(event.XDR)
	}
	return [32]byte(hasher.Sum(nil))
}

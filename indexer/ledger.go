package indexer

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// Ledger is a closed ledger, reduced to its place in the chain and its events.
type Ledger struct {
	Sequence uint32
	Hash     [32]byte
	Parent   [32]byte // the hash of the ledger before
	ClosedAt time.Time
	Protocol uint32
	Events   []Event // in the order of their ids
}

// DecodeLedger reads one XDR LedgerCloseMeta, and checks that its header hashes
// to the hash that it states. The result keeps no reference to raw.
func DecodeLedger(raw []byte) (Ledger, error) {
	var ledger Ledger
	var protocol uint32
	var headerHash [32]byte
	whole := wire.Cursor{Rest: raw}
	err := xdr.TryVoid(func() {
		entry := wire.Must(wire.Must(xdr.LedgerCloseMetaView(raw).LedgerHeader()).Fields())
		protocol, headerHash = entry.Header.MustLedgerVersion().MustValue(), sha256.Sum256(entry.Header)
		ledger = Ledger{
			Sequence: entry.Header.MustLedgerSeq().MustValue(),
			Protocol: protocol,
			Hash:     entry.Hash.MustValue(),
			Parent:   entry.Header.MustPreviousLedgerHash().MustValue(),
			ClosedAt: time.Unix(int64(entry.Header.MustScpValue().MustCloseTime().MustValue()), 0).UTC(),
		}
		ledger.Events = extractEvents(&whole, ledger)
	})
	switch {
	case err != nil:
		return Ledger{}, explain(err, protocol)
	case len(whole.Rest) > 0:
		return Ledger{}, fmt.Errorf("its XDR has %d bytes left over", len(whole.Rest))
	case headerHash != ledger.Hash:
		return Ledger{}, errors.New("its header does not hash to the hash that it states")
	}
	return ledger, nil
}

// explain tells a ledger from a newer protocol apart from a damaged one.
func explain(err error, protocol uint32) error {
	if cause, ok := errors.AsType[*xdr.ViewError](err); !ok || cause.Kind != xdr.ViewErrUnknownDiscriminant {
		return fmt.Errorf("its XDR is damaged: %w", err)
	}
	name := "a newer protocol"
	if protocol != 0 {
		name = fmt.Sprint("protocol ", protocol)
	}
	return fmt.Errorf("it uses XDR of %s that this build does not know, so upgrade Sorohook: %w", name, err)
}

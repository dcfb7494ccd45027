package backend

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// MaxHeaderBytes is how much of a ledger's XDR is sure to hold its header.
const MaxHeaderBytes = 3 << 10

// Header is a ledger's place in its chain.
type Header struct {
	Sequence     uint32
	Hash, Parent [32]byte
	ClosedAt     time.Time
}

// ParseHeader reads the header of a ledger from the start of its XDR.
func ParseHeader(start []byte, sequence uint32) (Header, error) {
	var hashed [32]byte
	var header Header
	entry, err := xdr.LedgerCloseMetaView(start).LedgerHeader()
	if err == nil {
		err = xdr.TryVoid(func() {
			view := entry.MustHeader()
			hashed, header = sha256.Sum256(view.MustRaw()), Header{
				Sequence: view.MustLedgerSeq().MustValue(),
				Hash:     entry.MustHash().MustValue(),
				Parent:   view.MustPreviousLedgerHash().MustValue(),
				ClosedAt: time.Unix(int64(view.MustScpValue().MustCloseTime().MustValue()), 0).UTC(),
			}
		})
	}
	switch {
	case err != nil:
		return Header{}, Refuse(sequence, fmt.Errorf("its header is damaged: %w", err))
	case hashed != header.Hash:
		return Header{}, Refuse(sequence, errors.New("its header does not hash to the hash that it states"))
	case header.Sequence != sequence:
		return Header{}, Refuse(sequence, fmt.Errorf("ledger %d came in its place", header.Sequence))
	}
	return header, nil
}

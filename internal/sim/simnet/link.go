package simnet

import (
	"crypto/sha256"
	"encoding"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/stellar/go-stellar-sdk/network"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/closemeta"
	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// Append adds the XDR of any LedgerCloseMeta, and returns its sequence. Its header
// and its transaction set are rewritten to follow the tip. A real ledger's
// events can be proven only on a chain with its network's passphrase.
func (c *Chain) Append(raw []byte) (uint32, error) {
	sequence, err := xdr.Try(func() uint32 { return c.link(slices.Clone(raw)) })
	if err != nil {
		return 0, fmt.Errorf("append a ledger: %w", err)
	}
	return sequence, nil
}

// Repeat is Append with a new hash for each transaction, so that copies of one ledger compress no better than real ones.
func (c *Chain) Repeat(raw []byte) (sequence uint32, err error) {
	raw = slices.Clone(raw) // it is rewritten through its views
	err = closemeta.Visit(raw, func(meta *closemeta.Ledger) error {
		networkID, nonce := network.ID(c.config.Passphrase), c.nonces(len(meta.Envelopes))
		before := meta.Hashes(networkID)
		for i := range meta.Envelopes {
			binary.BigEndian.PutUint64(meta.Envelopes[i].SeqNum, uint64(nonce)+uint64(i))
		}
		renamed := map[[32]byte][32]byte{}
		for i, hash := range meta.Hashes(networkID) {
			renamed[before[i]] = hash
		}
		for _, tx := range meta.Transactions {
			hash := renamed[tx.Hash()]
			copy(tx.Result, hash[:])
		}
		results := meta.ResultsHash()
		copy(meta.Header.MustTxSetResultHash(), results[:])
		sequence = c.link(raw)
		return nil
	})
	return sequence, err
}

// link makes a ledger the tip, writing over its bytes.
func (c *Chain) link(meta xdr.LedgerCloseMetaView) uint32 {
	place := wire.Must(meta.LedgerHeader()).MustRaw()
	var entry xdr.LedgerHeaderHistoryEntry
	wire.Check(xdr.LedgerHeaderHistoryEntryView(place).ValidateFull())
	wire.Check(entry.UnmarshalBinary(place))

	c.mu.Lock()
	defer c.mu.Unlock()
	ledger := Ledger{Sequence: c.config.First}
	entry.Header.PreviousLedgerHash = c.config.Parent
	if len(c.ledgers) > 0 {
		tip := c.ledgers[len(c.ledgers)-1]
		ledger.Sequence, entry.Header.PreviousLedgerHash = tip.Sequence+1, tip.Hash
	}
	ledger.ClosedAt = c.closeTime(ledger.Sequence)
	entry.Header.LedgerSeq = xdr.Uint32(ledger.Sequence)
	entry.Header.ScpValue.CloseTime = xdr.TimePoint(ledger.ClosedAt.Unix())
	entry.Header.ScpValue.TxSetHash = linkSet(meta, entry.Header.PreviousLedgerHash)
	entry.Hash = hashOf(entry.Header)
	ledger.Hash, ledger.Header = entry.Hash, must(entry.MarshalBinary())
	copy(place, ledger.Header)

	c.ledgers = append(c.ledgers, ledger.WithXDR(meta))
	if keep := c.config.Keep; keep > 0 && len(c.ledgers) > keep {
		c.ledgers = c.ledgers[1:]
	}
	return ledger.Sequence
}

// linkSet names the parent in a ledger's transaction set, and returns the set's new hash.
func linkSet(meta xdr.LedgerCloseMetaView, parent xdr.Hash) xdr.Hash {
	var set xdr.GeneralizedTransactionSetView
	switch meta.MustV() {
	case 0:
		old := meta.MustV0().MustTxSet().MustRaw()
		copy(old, parent[:])
		return sha256.Sum256(slices.Concat(parent[:], old[len(parent)+4:])) // without the count of its envelopes
	case 1:
		set = meta.MustV1().MustTxSet()
	default:
		set = meta.MustV2().MustTxSet()
	}
	copy(set.MustV1TxSet().MustPreviousLedgerHash(), parent[:])
	return sha256.Sum256(set.MustRaw())
}

func hashOf(value encoding.BinaryMarshaler) xdr.Hash {
	return sha256.Sum256(must(value.MarshalBinary()))
}

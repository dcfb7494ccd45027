package closemeta

import (
	"crypto/sha256"
	"encoding/binary"
)

// SetHash is the hash of the transaction set, which the header should state.
func (l *Ledger) SetHash() [32]byte {
	if l.version > 0 {
		return sha256.Sum256(l.set)
	}
	// The old kind of set is hashed without the count between its parent and its envelopes.
	hasher := sha256.New()
	hasher.Write(l.set[:32])
	hasher.Write(l.set[36:])
	return [32]byte(hasher.Sum(nil))
}

// ResultsHash is the hash of the TransactionResultSet, which the header should state.
func (l *Ledger) ResultsHash() [32]byte {
	hasher := sha256.New()
	hasher.Write(binary.BigEndian.AppendUint32(nil, uint32(len(l.Transactions))))
	for i := range l.Transactions {
		hasher.Write(l.Transactions[i].Result)
	}
	return [32]byte(hasher.Sum(nil))
}

// Hashes returns the hash that each envelope has on a network, in their order.
func (l *Ledger) Hashes(networkID [32]byte) [][32]byte {
	hashes := make([][32]byte, len(l.Envelopes))
	hasher, prefix := sha256.New(), append(make([]byte, 0, 36), networkID[:]...)
	for i := range l.Envelopes {
		hasher.Reset()
		hasher.Write(binary.BigEndian.AppendUint32(prefix, uint32(l.Envelopes[i].kind)))
		hasher.Write(l.Envelopes[i].signed)
		hasher.Sum(hashes[i][:0])
	}
	return hashes
}

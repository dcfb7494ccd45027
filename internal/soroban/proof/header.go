package proof

import (
	"slices"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/closemeta"
)

const genesis = 1

// checkHeader proves the envelopes and the results, on which every other rule rests.
func (c *checker) checkHeader() error {
	value := c.Header.MustScpValue()
	// Neither genesis nor a ledger whose set was dropped (CAP-83) has a set to hash.
	if c.Sequence == genesis || value.MustExt().MustV() == xdr.StellarValueTypeStellarValueEmptyTxSet {
		if len(c.Envelopes)+len(c.Transactions) > 0 {
			return refuse("it has transactions, and its header says that it has none")
		}
		return nil
	}
	if c.SetHash() != value.MustTxSetHash().MustValue() {
		return refuse("its transactions have another hash")
	}
	if c.ResultsHash() != c.Header.MustTxSetResultHash().MustValue() {
		return refuse("its results have another hash")
	}
	if i := slices.Index(c.envelopes, nil); i >= 0 {
		return refuse("none of its transactions has the hash %x on this network, so the passphrase may be wrong", c.Transactions[i].Hash())
	}
	return nil
}

// pairEnvelopes finds the envelope of each result. None serves twice, which bounds the work that one can cause.
func (c *checker) pairEnvelopes() {
	unpaired := make(map[[32]byte]*closemeta.Envelope, len(c.Envelopes))
	for i, hash := range c.Hashes(c.networkID) {
		unpaired[hash] = &c.Envelopes[i]
	}
	c.envelopes = make([]*closemeta.Envelope, len(c.Transactions))
	for i := range c.Transactions {
		hash := c.Transactions[i].Hash()
		c.envelopes[i] = unpaired[hash]
		delete(unpaired, hash)
	}
}

// appliedProtocol is the one before the header's if the ledger upgrades it, which happens after its transactions.
func (c *checker) appliedProtocol() uint32 {
	for upgrade := range c.Header.MustScpValue().MustUpgrades().MustIter() {
		kind, err := xdr.LedgerUpgradeView(upgrade.MustValue()).Type()
		if err == nil && kind == xdr.LedgerUpgradeTypeLedgerUpgradeVersion {
			return max(c.Protocol, 1) - 1
		}
	}
	return c.Protocol
}

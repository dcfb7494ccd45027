package proof

import (
	"bytes"
	"encoding/binary"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/closemeta"
)

const (
	beforeAll = xdr.TransactionEventStageTransactionEventStageBeforeAllTxs
	afterOwn  = xdr.TransactionEventStageTransactionEventStageAfterTx
	afterAll  = xdr.TransactionEventStageTransactionEventStageAfterAllTxs
)

// fees derives what a transaction was charged, and then refunded. Its result has only their sum.
func (d *comparison) fees() {
	net := d.tx.applied.Result.MustResult().MustFeeCharged().MustValue()
	if d.tx.SorobanData == nil {
		d.fee(beforeAll, net)
		return
	}
	refundStage := afterAll
	if d.c.verdict.Protocol < firstUnifiedProtocol {
		refundStage = afterOwn
	}
	events, charge := d.given, sorobanCharge(d.tx.Envelope)
	if taken := d.givenCharge(); net <= taken && taken < charge && d.payerRanDry() {
		// How much the payer had is not committed to, so only the sum is certain.
		d.fee(beforeAll, taken)
		d.fee(refundStage, net-taken)
		for i := range events {
			events[i].Proven = false
		}
		return
	}
	d.fee(beforeAll, charge)
	if d.c.verdict.Protocol == 20 && d.tx.FeeSource != nil && net == charge {
		d.allowIfThere(d.feeTopics()) // in this protocol, a fee bump's result left out the refund
		return
	}
	d.fee(refundStage, net-charge)
}

func (d *comparison) fee(stage xdr.TransactionEventStage, amount int64) {
	switch {
	case amount == 0:
	case len(d.given) > 0 && d.given[0].Stage() != stage:
		d.reject()
	default:
		d.expect(appendAmount(d.feeTopics(), amount))
	}
}

func (d *comparison) feeTopics() []byte {
	return payer(d.tx.Envelope).topic(d.c.native().appendFeeName(d.want[:0]))
}

func payer(e *closemeta.Envelope) party {
	if e.FeeSource != nil {
		return muxedParty(e.FeeSource)
	}
	return muxedParty(e.Source)
}

// sorobanCharge is the resource fee and the price of inclusion, as stellar-core's getFee has it.
func sorobanCharge(e *closemeta.Envelope) int64 {
	if e.BaseFee == closemeta.NoBaseFee {
		return e.Bid
	}
	operations := int64(len(e.Operations))
	if e.FeeSource != nil {
		operations++
	}
	resourceFee := xdr.Int64View(e.SorobanData[len(e.SorobanData)-8:]).MustValue() // its last field
	return resourceFee + min(e.Bid-resourceFee, e.BaseFee*max(operations, 1))
}

// givenCharge is what the copy says was charged, if its first event is a charge at all.
func (d *comparison) givenCharge() int64 {
	if len(d.given) == 0 || d.given[0].Stage() != beforeAll {
		return 0
	}
	event := d.given[0].XDR
	return int64(binary.BigEndian.Uint64(event[len(event)-8:]))
}

// payerRanDry reports whether the charge may have been cut to the payer's balance. Validators
// check that it can pay for each transaction, so this takes another that it also pays for.
func (d *comparison) payerRanDry() bool {
	key, emptied := payer(d.tx.Envelope).key, false
	for change := range d.tx.applied.FeeChanges.MustIter() {
		if change.MustType() != xdr.LedgerEntryChangeTypeLedgerEntryUpdated {
			continue
		}
		if account, err := change.MustUpdated().MustData().Account(); err == nil && bytes.Equal(idParty(account.MustAccountId()).key, key) {
			emptied = account.MustBalance().MustValue() == 0
		}
	}
	if emptied && d.c.payers == nil {
		d.c.payers = map[[32]byte]int{}
		for i := range d.c.Envelopes {
			d.c.payers[[32]byte(payer(&d.c.Envelopes[i]).key)]++
		}
	}
	return emptied && d.c.payers[[32]byte(key)] > 1
}

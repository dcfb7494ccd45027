package proof

import (
	"encoding/binary"
	"fmt"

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
	if taken := d.givenCharge(); net <= taken && taken < charge && d.c.mayHaveRunDry(d.tx.Envelope) {
		// How much the payer had is not committed to, so only the sum is certain.
		d.fee(beforeAll, taken)
		d.fee(refundStage, net-taken)
		for i := range events {
			events[i].Proven = false
		}
		d.c.doubt(fmt.Errorf("the payer of transaction %x is said to have run out of lumens", d.tx.applied.Hash()), true)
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

// mayHaveRunDry reports whether a call's charge may have been cut to its payer's balance. Validators check
// that a payer can afford its classic transactions, and its calls, but only from protocol 26 both together.
func (c *checker) mayHaveRunDry(call *closemeta.Envelope) bool {
	if c.verdict.Protocol >= 26 {
		return false
	}
	if c.classicPayers == nil {
		c.classicPayers = map[[32]byte]bool{}
		for i := range c.Envelopes {
			if e := &c.Envelopes[i]; e.SorobanData == nil {
				c.classicPayers[[32]byte(payer(e).key)] = true
			}
		}
	}
	return c.classicPayers[[32]byte(payer(call).key)]
}

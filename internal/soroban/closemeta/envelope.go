package closemeta

import (
	"math"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// NoBaseFee stands for a component without one, whose transactions pay all that they bid.
const NoBaseFee = math.MinInt64

// Envelope is a transaction as it was submitted. In a fee bump, all but the fee is the inner transaction's.
type Envelope struct {
	Source      xdr.MuxedAccountView
	FeeSource   xdr.MuxedAccountView // nil unless it is a fee bump
	Bid         int64
	BaseFee     int64 // of its component of the set
	SeqNum      xdr.SequenceNumberView
	Memo        xdr.MemoView
	Operations  []xdr.OperationView
	SorobanData xdr.SorobanTransactionDataView // nil if it has none

	kind   xdr.EnvelopeType
	signed []byte
}

func (r *reader) transactionSet() {
	start := r.Rest
	if r.version == 0 {
		wire.Next[xdr.HashView](&r.Cursor)
		r.envelopes(NoBaseFee)
	} else {
		r.Arm(1, 1)
		wire.Next[xdr.HashView](&r.Cursor)
		for range r.Word() {
			r.phase()
		}
	}
	r.set = r.Since(start)
}

func (r *reader) phase() {
	if r.Arm(0, 1) == 0 {
		for range r.Word() {
			r.Arm(0, 0)
			r.envelopes(r.baseFee())
		}
		return
	}
	baseFee := r.baseFee()
	for range r.Word() { // stages
		for range r.Word() { // clusters
			r.envelopes(baseFee)
		}
	}
}

func (r *reader) baseFee() int64 {
	if !r.Present() {
		return NoBaseFee
	}
	return r.Int64()
}

func (r *reader) envelopes(baseFee int64) {
	for range r.Word() {
		r.Envelopes = append(r.Envelopes, Envelope{BaseFee: baseFee, kind: xdr.EnvelopeTypeEnvelopeTypeTx})
		r.envelope(&r.Envelopes[len(r.Envelopes)-1])
	}
}

func (r *reader) envelope(e *Envelope) {
	const v1, feeBump = uint32(xdr.EnvelopeTypeEnvelopeTypeTx), uint32(xdr.EnvelopeTypeEnvelopeTypeTxFeeBump)
	// A version 0 transaction, read together with the zero that names its type, is
	// the same transaction in version 1. That is also how it is hashed.
	kind := xdr.Uint32View(r.Rest).MustValue()
	if kind == feeBump {
		r.Word()
	} else if kind != uint32(xdr.EnvelopeTypeEnvelopeTypeTxV0) {
		r.Arm(v1, v1)
	}
	start := r.Rest
	if kind == feeBump {
		e.kind, e.FeeSource = xdr.EnvelopeTypeEnvelopeTypeTxFeeBump, wire.Next[xdr.MuxedAccountView](&r.Cursor)
		bid := r.Int64()
		r.Arm(v1, v1)
		r.body(e)
		e.Bid = bid
		r.skipSignatures()
		r.Arm(0, 0)
	} else {
		r.body(e)
	}
	e.signed = r.Since(start)
	r.skipSignatures()
}

func (r *reader) body(e *Envelope) {
	c := &r.Cursor
	e.Source = wire.Next[xdr.MuxedAccountView](c)
	e.Bid = int64(r.Word())
	e.SeqNum = wire.Next[xdr.SequenceNumberView](c)
	wire.Next[xdr.PreconditionsView](c)
	e.Memo = wire.Next[xdr.MemoView](c)
	first := len(r.operations)
	for range r.Count(xdr.MaxOpsPerTx) {
		r.operations = append(r.operations, wire.Next[xdr.OperationView](c))
	}
	e.Operations = r.operations[first:]
	if r.Arm(0, 1) == 1 {
		e.SorobanData = wire.Next[xdr.SorobanTransactionDataView](c)
	}
}

func (r *reader) skipSignatures() { wire.Next[xdr.TransactionV1EnvelopeSignaturesView](&r.Cursor) }

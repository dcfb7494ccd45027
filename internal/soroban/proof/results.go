package proof

import (
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/closemeta"
	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// transaction is an envelope with what came of it. Of that, only the result is proven.
type transaction struct {
	*closemeta.Envelope
	applied *closemeta.Transaction
}

// operation is one of a successful transaction.
type operation struct {
	transaction
	source party
	body   xdr.OperationBodyView
	result xdr.OperationResultTrView
}

// checkTransaction lets the result, never the meta, say what succeeded and what kind each operation is.
func (c *checker) checkTransaction(i int, derived *comparison) error {
	tx := transaction{c.envelopes[i], &c.Transactions[i]}
	events, staged := c.EventsOf(tx.applied)
	derived.begin(c, tx, staged)
	derived.fees()
	derived.end("fee")

	results, succeeded := operationResults(tx.applied.Result.MustResult().MustResult())
	if !succeeded {
		if len(events) > 0 {
			return refuse("transaction %x failed, yet its operations have events", tx.applied.Hash())
		}
		return nil
	}
	count := results.Word()
	if int(count) != len(tx.Operations) || tx.applied.MetaVersion == 4 && count != tx.applied.Operations {
		return refuse("transaction %x does not have one operation for each of its results", tx.applied.Hash())
	}
	for n, view := range tx.Operations {
		op := operation{tx, muxedParty(tx.Source), view.MustBody(), wire.Next[xdr.OperationResultView](&results).MustTr()}
		if source, has := view.MustSourceAccount().MustUnwrap(); has {
			op.source = muxedParty(source)
		}
		own := 0
		for own < len(events) && events[own].Operation() == n {
			own++
		}
		if op.result.MustType() != xdr.OperationTypeInvokeHostFunction {
			derived.begin(c, tx, events[:own])
			derived.operation(&op)
			derived.end("classic")
		} else if err := c.checkCall(&op, events[:own]); err != nil {
			return err
		}
		events = events[own:]
	}
	if len(events) > 0 {
		return refuse("transaction %x has events of no operation", tx.applied.Hash())
	}
	return nil
}

// operationResults returns a cursor at the array of a successful transaction's results.
func operationResults(result xdr.TransactionResultResultView) (results wire.Cursor, succeeded bool) {
	switch result.MustCode() {
	case xdr.TransactionResultCodeTxSuccess:
		return wire.Cursor{Rest: result.MustResults()}, true
	case xdr.TransactionResultCodeTxFeeBumpInnerSuccess:
		return wire.Cursor{Rest: result.MustInnerResultPair().MustResult().MustResult().MustResults()}, true
	}
	return wire.Cursor{}, false
}

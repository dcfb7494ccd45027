package proof

import (
	"slices"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/txcontext"
	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// copyOut parts the events from the ledger's bytes.
func (c *checker) copyOut() indexer.Ledger {
	ledger := indexer.Ledger{
		Sequence: c.Sequence, Hash: c.Hash, Parent: c.Parent, ClosedAt: c.ClosedAt, Protocol: c.Protocol,
		Events: make([]indexer.Event, 0, len(c.Events)),
	}
	contexts := make([][]byte, len(c.Transactions))
	for index, found := range c.Numbered() {
		i := found.Transaction
		if contexts[i] == nil && c.envelopes[i] != nil {
			c.scratch = c.contextOf(i).Append(c.scratch[:0])
			contexts[i] = slices.Clone(c.scratch)
		}
		event := wire.Must(indexer.ParseEvent(slices.Clone(found.XDR)))
		event.ID = indexer.EventID{Ledger: c.Sequence, Position: found.Position, Index: index}
		event.TxHash, event.ClosedAt = c.Transactions[i].Hash(), c.ClosedAt
		event.Proven, event.Transaction = found.Proven, contexts[i]
		ledger.Events = append(ledger.Events, event)
	}
	return ledger
}

func (c *checker) contextOf(transaction uint32) txcontext.Context {
	envelope := c.envelopes[transaction]
	context := txcontext.Context{
		Successful: wire.Must(c.Transactions[transaction].Result.MustResult().Successful()),
		Source:     envelope.Source, FeePayer: envelope.FeeSource, Memo: envelope.Memo,
	}
	if len(envelope.Operations) == 0 {
		return context
	}
	if body := envelope.Operations[0].MustBody(); body.MustType() == xdr.OperationTypeInvokeHostFunction {
		function := body.MustInvokeHostFunctionOp().MustHostFunction()
		if function.MustType() == xdr.HostFunctionTypeHostFunctionTypeInvokeContract {
			context.Call = function.MustInvokeContract().MustRaw()
		}
	}
	return context
}

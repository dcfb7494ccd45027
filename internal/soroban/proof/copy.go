package proof

import (
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/closemeta"
	"github.com/sorohook/sorohook/internal/soroban/txcontext"
	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// slab cuts many short lists from each allocation, which spares the collector.
type slab[T any] struct {
	size int
	rest []T
}

func (s *slab[T]) take(length int) (list []T) {
	if length >= len(s.rest) {
		s.rest = make([]T, max(length, s.size))
	}
	list, s.rest = s.rest[:length:length], s.rest[length:]
	return list
}

// copyOut parts the events from the ledger's bytes.
func (c *checker) copyOut() indexer.Ledger {
	ledger := indexer.Ledger{
		Sequence: c.Sequence, Hash: c.Hash, Parent: c.Parent, ClosedAt: c.ClosedAt, Protocol: c.Protocol,
		Events: make([]indexer.Event, len(c.Events)),
	}
	// Each holds about twenty events, since one that is kept keeps its neighbors in memory.
	space, topics := slab[byte]{size: 4 << 10}, slab[[]byte]{size: 64}
	keep := func(part []byte) []byte { return append(space.take(len(part))[:0], part...) }

	contexts, unfilled := make([][]byte, len(c.Transactions)), ledger.Events
	for index, found := range c.Numbered() {
		event, i := &unfilled[0], found.Transaction
		unfilled = unfilled[1:]
		if contexts[i] == nil && c.envelopes[i] != nil {
			c.scratch = c.contextOf(i).Append(c.scratch[:0])
			contexts[i] = keep(c.scratch)
		}
		event.XDR, event.Contract, event.Topics, event.Data = closemeta.Split(keep(found.XDR), topics.take)
		event.ID = indexer.EventID{Ledger: c.Sequence, Position: found.Position, Index: index}
		event.TxHash, event.ClosedAt = c.Transactions[i].Hash(), c.ClosedAt
		event.Proven, event.Transaction = found.Proven, contexts[i]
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

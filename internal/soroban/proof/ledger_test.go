package proof_test

import (
	"github.com/stellar/go-stellar-sdk/network"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

const (
	beforeAll = xdr.TransactionEventStageTransactionEventStageBeforeAllTxs
	afterOwn  = xdr.TransactionEventStageTransactionEventStageAfterTx
	afterAll  = xdr.TransactionEventStageTransactionEventStageAfterAllTxs
)

// transaction is an envelope and what came of it.
type transaction struct {
	envelope xdr.TransactionEnvelope
	baseFee  *xdr.Int64
	result   xdr.TransactionResult
	meta     *xdr.TransactionMetaV4
	unproven int
}

// succeeded is a transaction that pays no fee.
func succeeded(source xdr.MuxedAccount, memo xdr.Memo, operations ...operation) transaction {
	inner := xdr.Transaction{SourceAccount: source, Memo: memo}
	tx, results := transaction{meta: &xdr.TransactionMetaV4{}}, []xdr.OperationResult{}
	for _, op := range operations {
		inner.Operations = append(inner.Operations, xdr.Operation{Body: op.body})
		results = append(results, xdr.OperationResult{Tr: &op.result})
		tx.meta.Operations = append(tx.meta.Operations, xdr.OperationMetaV2{Events: op.events})
		tx.unproven += op.unproven
		if op.body.Type >= xdr.OperationTypeInvokeHostFunction {
			inner.Ext = xdr.TransactionExt{V: 1, SorobanData: &xdr.SorobanTransactionData{}}
			tx.meta.SorobanMeta = &xdr.SorobanTransactionMetaV2{ReturnValue: new(simnet.Void())}
		}
	}
	tx.envelope = xdr.TransactionEnvelope{Type: xdr.EnvelopeTypeEnvelopeTypeTx, V1: &xdr.TransactionV1Envelope{Tx: inner}}
	tx.result.Result.Results = &results
	return tx
}

// transaction begins with an operation of a kind. It may fail, and may be a fee bump.
func (w world) transaction(kind xdr.OperationType) transaction {
	source, memo := w.account(), w.memo()
	sources := []xdr.MuxedAccount{pick(w, source, w.account())}
	operations := []operation{w.operation(kind, sources[0], memo)}
	for kind < xdr.OperationTypeInvokeHostFunction && w.sometimes() {
		sources = append(sources, pick(w, source, w.account()))
		operations = append(operations, w.operation(pick(w, operationKinds()[:xdr.OperationTypeInvokeHostFunction]...), sources[len(operations)], memo))
	}
	tx := succeeded(source, memo, operations...)
	inner := &tx.envelope.V1.Tx
	inner.SeqNum = xdr.SequenceNumber(w.Int64())
	for i := range sources {
		if sources[i] != source {
			inner.Operations[i].SourceAccount = &sources[i]
		}
	}
	if w.IntN(6) == 0 {
		tx.result.Result.Code, tx.meta, tx.unproven = xdr.TransactionResultCodeTxFailed, &xdr.TransactionMetaV4{}, 0
	}
	w.charge(&tx, w.sometimes())
	if tx.envelope.V1 != nil && source.Ed25519 != nil && inner.Ext.V == 0 && w.sometimes() {
		old := xdr.TransactionV0{SourceAccountEd25519: *source.Ed25519, Fee: inner.Fee, SeqNum: inner.SeqNum, Memo: memo, Operations: inner.Operations}
		tx.envelope = xdr.TransactionEnvelope{V0: &xdr.TransactionV0Envelope{Tx: old}}
	}
	return tx
}

// charge gives a transaction a bid, a fee and its events.
func (w world) charge(tx *transaction, bumped bool) {
	inner := &tx.envelope.V1.Tx
	payer, operations := inner.SourceAccount, xdr.Int64(len(inner.Operations))
	var resources, refund xdr.Int64
	if data := inner.Ext.SorobanData; data != nil {
		resources, refund = 5000, pick(w, 0, xdr.Int64(1+w.IntN(4000)))
		data.ResourceFee = resources
	}
	bid := resources + xdr.Int64(100+w.IntN(400))
	if inner.Fee = xdr.Uint32(bid); bumped {
		payer, operations, bid = w.account(), operations+1, bid+100
	}
	charged := bid
	if tx.baseFee = pick(w, nil, new(xdr.Int64(200))); tx.baseFee != nil {
		charged = min(bid, resources+*tx.baseFee*operations)
	}
	tx.result.FeeCharged, tx.meta.Events = charged-refund, []xdr.TransactionEvent{feeEvent(beforeAll, payer, charged)}
	switch {
	case refund > 0 && w.protocol >= 23:
		tx.meta.Events = append(tx.meta.Events, feeEvent(afterAll, payer, -refund))
	case refund > 0:
		tx.meta.Events = append(tx.meta.Events, feeEvent(afterOwn, payer, -refund))
	}
	if !bumped {
		return
	}
	if refund > 0 && w.protocol == 20 {
		tx.result.FeeCharged, tx.unproven = charged, tx.unproven+1
	}
	outcome := tx.result.Result
	pair := xdr.InnerTransactionResultPair{Result: xdr.InnerTransactionResult{Result: xdr.InnerTransactionResultResult{Code: outcome.Code, Results: outcome.Results}}}
	tx.result.Result = xdr.TransactionResultResult{Code: xdr.TransactionResultCodeTxFeeBumpInnerSuccess, InnerResultPair: &pair}
	if outcome.Code != xdr.TransactionResultCodeTxSuccess {
		tx.result.Result.Code = xdr.TransactionResultCodeTxFeeBumpInnerFailed
	}
	bump := xdr.FeeBumpTransaction{FeeSource: payer, Fee: bid, InnerTx: xdr.FeeBumpTransactionInnerTx{Type: tx.envelope.Type, V1: tx.envelope.V1}}
	tx.envelope = xdr.TransactionEnvelope{Type: xdr.EnvelopeTypeEnvelopeTypeTxFeeBump, FeeBump: &xdr.FeeBumpTransactionEnvelope{Tx: bump}}
}

// ledgerOf returns a ledger whose header commits to the transactions.
func ledgerOf(protocol uint32, transactions ...transaction) xdr.LedgerCloseMeta {
	var meta xdr.LedgerCloseMetaV2
	var results xdr.TransactionResultSet
	var phases []xdr.TransactionPhase
	for _, tx := range transactions {
		pair := xdr.TransactionResultPair{TransactionHash: must(network.HashTransactionInEnvelope(tx.envelope, passphrase)), Result: tx.result}
		results.Results = append(results.Results, pair)
		meta.TxProcessing = append(meta.TxProcessing,
			xdr.TransactionResultMetaV1{Result: pair, TxApplyProcessing: xdr.TransactionMeta{V: 4, V4: tx.meta}})

		envelopes := []xdr.TransactionEnvelope{tx.envelope}
		phase := xdr.TransactionPhase{V0Components: &[]xdr.TxSetComponent{{TxsMaybeDiscountedFee: &xdr.TxSetComponentTxsMaybeDiscountedFee{BaseFee: tx.baseFee, Txs: envelopes}}}}
		if len(phases)%2 == 1 {
			phase = xdr.TransactionPhase{V: 1, ParallelTxsComponent: &xdr.ParallelTxsComponent{BaseFee: tx.baseFee, ExecutionStages: []xdr.ParallelTxExecutionStage{{envelopes}}}}
		}
		phases = append([]xdr.TransactionPhase{phase}, phases...) // a set's order is not that of its results
	}
	meta.TxSet = xdr.GeneralizedTransactionSet{V: 1, V1TxSet: &xdr.TransactionSetV1{Phases: phases}}
	header := &meta.LedgerHeader.Header
	header.LedgerSeq, header.LedgerVersion = 1000, xdr.Uint32(protocol)
	header.ScpValue.TxSetHash, header.TxSetResultHash = hashOf(meta.TxSet), hashOf(results)
	meta.LedgerHeader.Hash = hashOf(header)
	return xdr.LedgerCloseMeta{V: 2, V2: &meta}
}

// ledger has a few transactions of any kinds.
func (w world) ledger() xdr.LedgerCloseMeta {
	transactions := make([]transaction, 1+w.IntN(4))
	for i := range transactions {
		transactions[i] = w.transaction(pick(w, pick(w, operationKinds()...), pick(w, operationKinds()...), xdr.OperationTypeInvokeHostFunction))
	}
	return ledgerOf(w.protocol, transactions...)
}

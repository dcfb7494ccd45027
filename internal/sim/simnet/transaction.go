package simnet

import (
	"github.com/stellar/go-stellar-sdk/network"
	"github.com/stellar/go-stellar-sdk/xdr"
)

// Transaction is a successful transaction, described by the events that it emits.
type Transaction struct {
	Fees       []xdr.ContractEvent   // emitted before all the ledger's transactions
	Operations [][]xdr.ContractEvent // the events of each operation
	Refunds    []xdr.ContractEvent   // emitted after all the ledger's transactions
}

// encodeLedger returns a LedgerCloseMeta whose header is still to be linked.
func encodeLedger(transactions []Transaction, passphrase string, firstNonce int64) []byte {
	envelopes := make([]xdr.TransactionEnvelope, len(transactions))
	applied := make([]xdr.TransactionResultMetaV1, len(transactions))
	for i, tx := range transactions {
		envelopes[i] = tx.envelope(firstNonce + int64(i))
		applied[i].Result.TransactionHash = must(network.HashTransactionInEnvelope(envelopes[i], passphrase))
		applied[i].Result.Result.Result.Results = new([]xdr.OperationResult)
		applied[i].TxApplyProcessing = xdr.TransactionMeta{V: 4, V4: tx.meta()}
	}

	var meta xdr.LedgerCloseMetaV2
	meta.LedgerHeader.Header.LedgerVersion = protocolVersion
	meta.TxProcessing = applied
	component := xdr.TxSetComponent{TxsMaybeDiscountedFee: &xdr.TxSetComponentTxsMaybeDiscountedFee{Txs: envelopes}}
	phase := xdr.TransactionPhase{V0Components: &[]xdr.TxSetComponent{component}}
	meta.TxSet = xdr.GeneralizedTransactionSet{V: 1, V1TxSet: &xdr.TransactionSetV1{Phases: []xdr.TransactionPhase{phase}}}
	return must(xdr.LedgerCloseMeta{V: 2, V2: &meta}.MarshalBinary())
}

// envelope has placeholder operations: it is there to give the transaction a hash.
func (t Transaction) envelope(nonce int64) xdr.TransactionEnvelope {
	tx := xdr.Transaction{
		SourceAccount: xdr.MuxedAccount{Ed25519: new(xdr.Uint256)},
		SeqNum:        xdr.SequenceNumber(nonce),
		Operations:    make([]xdr.Operation, len(t.Operations)),
	}
	for i := range tx.Operations {
		tx.Operations[i].Body.Type = xdr.OperationTypeEndSponsoringFutureReserves
	}
	return xdr.TransactionEnvelope{Type: xdr.EnvelopeTypeEnvelopeTypeTx, V1: &xdr.TransactionV1Envelope{Tx: tx}}
}

func (t Transaction) meta() *xdr.TransactionMetaV4 {
	var meta xdr.TransactionMetaV4
	for _, events := range t.Operations {
		meta.Operations = append(meta.Operations, xdr.OperationMetaV2{Events: events})
	}
	stage := func(stage xdr.TransactionEventStage, events []xdr.ContractEvent) {
		for _, event := range events {
			meta.Events = append(meta.Events, xdr.TransactionEvent{Stage: stage, Event: event})
		}
	}
	stage(xdr.TransactionEventStageTransactionEventStageBeforeAllTxs, t.Fees)
	stage(xdr.TransactionEventStageTransactionEventStageAfterAllTxs, t.Refunds)
	return &meta
}

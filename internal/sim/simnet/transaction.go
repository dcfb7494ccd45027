package simnet

import (
	"cmp"

	"github.com/stellar/go-stellar-sdk/network"
	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"
)

// Transaction is a successful contract call, whose result commits to its events.
type Transaction struct {
	Source string // a G… address, which pays the fee; the default is Account("source")
	Memo   xdr.Memo
	Events []xdr.ContractEvent // the call is to the first one's contract, and is named after its first topic

	// Each has a fee event of the chain's Lumens, unless it is zero.
	Fee    uint32 // charged before all the ledger's transactions
	Refund uint32 // returned after them
}

// Lumens is the C… address of the native asset's contract on a network.
func Lumens(passphrase string) string {
	id := must(xdr.MustNewNativeAsset().ContractID(passphrase))
	return strkey.MustEncode(strkey.VersionByteContract, id[:])
}

// encodeLedger returns a LedgerCloseMeta whose header is still to be linked.
func encodeLedger(transactions []Transaction, passphrase string, firstNonce int64) []byte {
	envelopes := make([]xdr.TransactionEnvelope, len(transactions))
	applied := make([]xdr.TransactionResultMetaV1, len(transactions))
	var results xdr.TransactionResultSet
	for i, tx := range transactions {
		tx.Source = cmp.Or(tx.Source, Account("source"))
		envelopes[i] = tx.envelope(firstNonce + int64(i))
		applied[i].Result.TransactionHash = must(network.HashTransactionInEnvelope(envelopes[i], passphrase))
		applied[i].Result.Result = tx.result()
		applied[i].TxApplyProcessing = tx.meta(passphrase)
		results.Results = append(results.Results, applied[i].Result)
	}

	var meta xdr.LedgerCloseMetaV2
	meta.LedgerHeader.Header.LedgerVersion = protocolVersion
	meta.LedgerHeader.Header.TxSetResultHash = hashOf(results)
	meta.TxProcessing = applied
	component := xdr.TxSetComponent{TxsMaybeDiscountedFee: &xdr.TxSetComponentTxsMaybeDiscountedFee{Txs: envelopes}}
	phase := xdr.TransactionPhase{V0Components: &[]xdr.TxSetComponent{component}}
	meta.TxSet = xdr.GeneralizedTransactionSet{V: 1, V1TxSet: &xdr.TransactionSetV1{Phases: []xdr.TransactionPhase{phase}}}
	return must(xdr.LedgerCloseMeta{V: 2, V2: &meta}.MarshalBinary())
}

func (t Transaction) envelope(nonce int64) xdr.TransactionEnvelope {
	invoke := xdr.InvokeHostFunctionOp{HostFunction: xdr.HostFunction{InvokeContract: t.call()}}
	return xdr.TransactionEnvelope{Type: xdr.EnvelopeTypeEnvelopeTypeTx, V1: &xdr.TransactionV1Envelope{Tx: xdr.Transaction{
		SourceAccount: xdr.MustMuxedAddress(t.Source),
		Fee:           xdr.Uint32(t.Fee),
		SeqNum:        xdr.SequenceNumber(nonce),
		Memo:          t.Memo,
		Operations:    []xdr.Operation{{Body: xdr.OperationBody{Type: xdr.OperationTypeInvokeHostFunction, InvokeHostFunctionOp: &invoke}}},
		Ext:           xdr.TransactionExt{V: 1, SorobanData: &xdr.SorobanTransactionData{ResourceFee: xdr.Int64(t.Fee)}},
	}}}
}

func (t Transaction) call() *xdr.InvokeContractArgs {
	call := &xdr.InvokeContractArgs{ContractAddress: *Address(Contract("called")).Address, FunctionName: "call"}
	if len(t.Events) == 0 {
		return call
	}
	first := t.Events[0]
	call.ContractAddress.ContractId = cmp.Or(first.ContractId, call.ContractAddress.ContractId)
	if topics := first.Body.V0.Topics; len(topics) > 0 && topics[0].Sym != nil {
		call.FunctionName = *topics[0].Sym
	}
	return call
}

func (t Transaction) result() xdr.TransactionResult {
	preimage := xdr.InvokeHostFunctionSuccessPreImage{ReturnValue: Void(), Events: t.Events}
	success := xdr.InvokeHostFunctionResult{Success: new(hashOf(preimage))}
	results := []xdr.OperationResult{{Tr: &xdr.OperationResultTr{Type: xdr.OperationTypeInvokeHostFunction, InvokeHostFunctionResult: &success}}}
	return xdr.TransactionResult{FeeCharged: xdr.Int64(t.Fee) - xdr.Int64(t.Refund), Result: xdr.TransactionResultResult{Results: &results}}
}

func (t Transaction) meta(passphrase string) xdr.TransactionMeta {
	meta := xdr.TransactionMetaV4{
		Operations:  []xdr.OperationMetaV2{{Events: t.Events}},
		SorobanMeta: &xdr.SorobanTransactionMetaV2{ReturnValue: new(Void())},
	}
	charge := func(stage xdr.TransactionEventStage, amount int64) {
		if amount != 0 {
			meta.Events = append(meta.Events, xdr.TransactionEvent{Stage: stage, Event: Fee(Lumens(passphrase), t.Source, amount)})
		}
	}
	charge(xdr.TransactionEventStageTransactionEventStageBeforeAllTxs, int64(t.Fee))
	charge(xdr.TransactionEventStageTransactionEventStageAfterAllTxs, -int64(t.Refund))
	return xdr.TransactionMeta{V: 4, V4: &meta}
}

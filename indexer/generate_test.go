package indexer_test

import (
	"crypto/sha256"

	"github.com/stellar/go-stellar-sdk/xdr"
	"pgregory.net/rapid"

	"github.com/sorohook/sorohook/internal/soroban/scval/scvaltest"
)

// The generators fill the fields around the events too, since the decoder must
// step over them. Where they set several arms of a union, XDR encodes only the
// one that the discriminant names.

func few[T any](t *rapid.T, label string, draw func(*rapid.T) T) []T {
	return rapid.SliceOfN(rapid.Custom(draw), 0, 3).Draw(t, label)
}

func maybe[T any](t *rapid.T, label string, draw func(*rapid.T) T) *T {
	if rapid.Bool().Draw(t, label) {
		return new(draw(t))
	}
	return nil
}

func drawValue(t *rapid.T) xdr.ScVal { return scvaltest.Value().Draw(t, "value") }
func drawHash(t *rapid.T) xdr.Hash   { return scvaltest.Hash().Draw(t, "hash") }

func drawEvent(t *rapid.T) xdr.ContractEvent {
	return xdr.ContractEvent{
		ContractId: (*xdr.ContractId)(maybe(t, "has contract", drawHash)),
		Type:       rapid.SampledFrom([]xdr.ContractEventType{xdr.ContractEventTypeContract, xdr.ContractEventTypeSystem}).Draw(t, "type"),
		Body:       xdr.ContractEventBody{V0: &xdr.ContractEventV0{Topics: few(t, "topics", drawValue), Data: drawValue(t)}},
	}
}

func drawDiagnostic(t *rapid.T) xdr.DiagnosticEvent { return xdr.DiagnosticEvent{Event: drawEvent(t)} }

func drawKey(t *rapid.T) xdr.LedgerKey {
	return xdr.LedgerKey{Type: xdr.LedgerEntryTypeTtl, Ttl: &xdr.LedgerKeyTtl{KeyHash: drawHash(t)}}
}

func drawEntry(t *rapid.T) xdr.LedgerEntry {
	return xdr.LedgerEntry{Data: xdr.LedgerEntryData{Type: xdr.LedgerEntryTypeTtl, Ttl: &xdr.TtlEntry{KeyHash: drawHash(t)}}}
}

func drawChanges(t *rapid.T) xdr.LedgerEntryChanges {
	return few(t, "changes", func(t *rapid.T) xdr.LedgerEntryChange { return xdr.LedgerEntryChange{Created: new(drawEntry(t))} })
}

func drawOperations(t *rapid.T) []xdr.OperationMeta {
	return few(t, "operations", func(t *rapid.T) xdr.OperationMeta { return xdr.OperationMeta{Changes: drawChanges(t)} })
}

func drawSorobanExt(t *rapid.T) xdr.SorobanTransactionMetaExt {
	return xdr.SorobanTransactionMetaExt{V: rapid.Int32Range(0, 1).Draw(t, "ext"), V1: &xdr.SorobanTransactionMetaExtV1{RentFeeCharged: 9}}
}

func drawMetaV3(t *rapid.T) *xdr.TransactionMetaV3 {
	return &xdr.TransactionMetaV3{
		TxChangesBefore: drawChanges(t), Operations: drawOperations(t), TxChangesAfter: drawChanges(t),
		SorobanMeta: maybe(t, "is Soroban", func(t *rapid.T) xdr.SorobanTransactionMeta {
			return xdr.SorobanTransactionMeta{
				Ext: drawSorobanExt(t), Events: few(t, "events", drawEvent),
				ReturnValue: drawValue(t), DiagnosticEvents: few(t, "diagnostics", drawDiagnostic),
			}
		}),
	}
}

func drawMetaV4(t *rapid.T) *xdr.TransactionMetaV4 {
	return &xdr.TransactionMetaV4{
		TxChangesBefore: drawChanges(t), TxChangesAfter: drawChanges(t),
		Operations: few(t, "operations", func(t *rapid.T) xdr.OperationMetaV2 {
			return xdr.OperationMetaV2{Changes: drawChanges(t), Events: few(t, "events", drawEvent)}
		}),
		SorobanMeta: maybe(t, "is Soroban", func(t *rapid.T) xdr.SorobanTransactionMetaV2 {
			return xdr.SorobanTransactionMetaV2{Ext: drawSorobanExt(t), ReturnValue: maybe(t, "returns", drawValue)}
		}),
		Events: few(t, "staged", func(t *rapid.T) xdr.TransactionEvent {
			return xdr.TransactionEvent{Stage: xdr.TransactionEventStage(rapid.IntRange(0, 2).Draw(t, "stage")), Event: drawEvent(t)}
		}),
		DiagnosticEvents: few(t, "diagnostics", drawDiagnostic),
	}
}

func drawTransaction(t *rapid.T) xdr.TransactionResultMetaV1 {
	meta := xdr.TransactionMeta{V: rapid.SampledFrom([]int32{4, 3, 4, 0, 1, 2}).Draw(t, "meta version")}
	switch meta.V {
	case 3:
		meta.V3 = drawMetaV3(t)
	case 4:
		meta.V4 = drawMetaV4(t)
	default:
		operations := drawOperations(t)
		meta.Operations, meta.V1, meta.V2 = &operations, &xdr.TransactionMetaV1{Operations: operations}, &xdr.TransactionMetaV2{Operations: operations}
	}
	codes := []xdr.TransactionResultCode{xdr.TransactionResultCodeTxSuccess, xdr.TransactionResultCodeTxBadSeq}
	result := xdr.TransactionResultResult{Code: rapid.SampledFrom(codes).Draw(t, "result"), Results: &[]xdr.OperationResult{}}
	return xdr.TransactionResultMetaV1{
		Result:        xdr.TransactionResultPair{TransactionHash: drawHash(t), Result: xdr.TransactionResult{Result: result}},
		FeeProcessing: drawChanges(t), TxApplyProcessing: meta, PostTxApplyFeeProcessing: drawChanges(t),
	}
}

func drawLedger(t *rapid.T) []byte {
	header := xdr.LedgerHeader{
		LedgerSeq: xdr.Uint32(rapid.Int32Min(2).Draw(t, "sequence")), PreviousLedgerHash: drawHash(t),
		ScpValue: xdr.StellarValue{CloseTime: xdr.TimePoint(rapid.Uint32().Draw(t, "close time"))},
	}
	entry := xdr.LedgerHeaderHistoryEntry{Header: header, Hash: sha256.Sum256(must(header.MarshalBinary()))}
	ext := xdr.LedgerCloseMetaExt{V: rapid.Int32Range(0, 1).Draw(t, "ext"), V1: &xdr.LedgerCloseMetaExtV1{SorobanFeeWrite1Kb: 9}}
	set := xdr.GeneralizedTransactionSet{V: 1, V1TxSet: &xdr.TransactionSetV1{}}
	upgrades := few(t, "upgrades", func(t *rapid.T) xdr.UpgradeEntryMeta {
		upgrade := xdr.LedgerUpgrade{Type: xdr.LedgerUpgradeTypeLedgerUpgradeVersion, NewLedgerVersion: new(xdr.Uint32(23))}
		return xdr.UpgradeEntryMeta{Upgrade: upgrade, Changes: drawChanges(t)}
	})
	votes := make([]xdr.ScpHistoryEntry, rapid.IntRange(0, 2).Draw(t, "votes"))
	for i := range votes {
		votes[i].V0 = &xdr.ScpHistoryEntryV0{}
	}
	evicted := few(t, "evicted", drawKey)
	transactions := rapid.SliceOfN(rapid.Custom(drawTransaction), 0, 5).Draw(t, "transactions")
	var older []xdr.TransactionResultMeta
	for _, tx := range transactions {
		older = append(older, xdr.TransactionResultMeta{Result: tx.Result, FeeProcessing: tx.FeeProcessing, TxApplyProcessing: tx.TxApplyProcessing})
	}
	return must(xdr.LedgerCloseMeta{
		V:  rapid.Int32Range(0, 2).Draw(t, "version"),
		V0: &xdr.LedgerCloseMetaV0{LedgerHeader: entry, TxProcessing: older, UpgradesProcessing: upgrades, ScpInfo: votes},
		V1: &xdr.LedgerCloseMetaV1{
			Ext: ext, LedgerHeader: entry, TxSet: set, TxProcessing: older, UpgradesProcessing: upgrades, ScpInfo: votes,
			TotalByteSizeOfLiveSorobanState: 9, EvictedKeys: evicted, Unused: few(t, "unused", drawEntry),
		},
		V2: &xdr.LedgerCloseMetaV2{
			Ext: ext, LedgerHeader: entry, TxSet: set, TxProcessing: transactions, UpgradesProcessing: upgrades, ScpInfo: votes,
			TotalByteSizeOfLiveSorobanState: 9, EvictedKeys: evicted,
		},
	}.MarshalBinary())
}

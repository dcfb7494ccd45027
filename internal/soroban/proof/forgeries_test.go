package proof_test

import (
	"bytes"
	"encoding"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/soroban/proof"
)

// tamper alters, adds, drops, repeats, swaps or moves one item of some lists.
func tamper[T any, Pointer interface {
	*T
	encoding.BinaryMarshaler
}](w world, lists []*[]T, invented T) {
	if len(lists) == 0 {
		return
	}
	list, other := pick(w, lists...), pick(w, lists...)
	for range 5 { // most lists of events are empty
		if len(*list) == 0 {
			list = pick(w, lists...)
		}
	}
	insert := func(into *[]T, item T) { *into = slices.Insert(*into, w.IntN(len(*into)+1), item) }
	if len(*list) == 0 || w.IntN(8) == 0 {
		insert(other, invented)
		return
	}
	i := w.IntN(len(*list))
	switch item := (*list)[i]; w.IntN(7) {
	case 0:
		*list = slices.Delete(*list, i, i+1)
	case 1:
		insert(pick(w, list, other), item)
	case 2:
		*list = slices.Delete(*list, i, i+1)
		insert(other, item)
	case 3:
		j := w.IntN(len(*list))
		(*list)[i], (*list)[j] = (*list)[j], item
	default:
		for range 20 { // most changes of a bit leave no valid XDR
			raw, altered := must(Pointer(&item).MarshalBinary()), new(T)
			raw[w.IntN(len(raw))] ^= 1 << w.IntN(8)
			if xdr.SafeUnmarshal(raw, altered) == nil {
				(*list)[i] = *altered
				return
			}
		}
	}
}

// forge changes anything in a ledger but its header.
func (w world) forge(meta *xdr.LedgerCloseMetaV2) {
	var events []*[]xdr.ContractEvent
	var fees []*[]xdr.TransactionEvent
	var operations []*[]xdr.OperationMetaV2
	for _, tx := range meta.TxProcessing {
		applied := tx.TxApplyProcessing.V4
		fees, operations = append(fees, &applied.Events), append(operations, &applied.Operations)
		for i := range applied.Operations {
			events = append(events, &applied.Operations[i].Events)
		}
	}
	invented := pick(w, w.contractEvent(), movement(w.asset(), accountValue(w.account()), accountValue(w.account()), w.amount()))
	another, victim := ledgerOf(w.protocol, paying(w.protocol)).V2, &meta.TxProcessing[w.IntN(len(meta.TxProcessing))]
	switch w.IntN(12) {
	case 0, 1:
		tamper(w, fees, feeEvent(pick(w, beforeAll, afterOwn, afterAll), w.account(), w.amount()))
	case 2:
		tamper(w, operations, xdr.OperationMetaV2{Events: []xdr.ContractEvent{invented}})
	case 3:
		tamper(w, []*[]xdr.TransactionResultMetaV1{&meta.TxProcessing}, another.TxProcessing[0])
	case 4:
		results := []xdr.TransactionResultPair{victim.Result}
		tamper(w, []*[]xdr.TransactionResultPair{&results}, another.TxProcessing[0].Result)
		victim.Result = pick(w, append(results, victim.Result)...)
	case 5:
		tamper(w, []*[]xdr.TransactionPhase{&meta.TxSet.V1TxSet.Phases}, another.TxSet.V1TxSet.Phases[0])
	case 6: // an older meta has no place for most events
		victim.TxApplyProcessing = xdr.TransactionMeta{V: pick[int32](w, 2, 3), V2: &xdr.TransactionMetaV2{}, V3: &xdr.TransactionMetaV3{
			SorobanMeta: pick(w, nil, &xdr.SorobanTransactionMeta{ReturnValue: simnet.Void(), Events: []xdr.ContractEvent{invented}}),
		}}
	default:
		tamper(w, events, invented)
	}
}

// claims counts the events that have a label, by all that a receiver learns of each but its index.
func claims(ledger indexer.Ledger, proven bool) map[string]int {
	found := map[string]int{}
	for _, event := range ledger.Events {
		if event.Proven == proven {
			found[fmt.Sprint(event.ID.Position)+string(slices.Concat(event.TxHash[:], event.XDR, event.Transaction))]++
		}
	}
	return found
}

// wantNoneProvenWrongly holds a forged copy to the true one, and returns its outcome.
func wantNoneProvenWrongly(t *testing.T, truth indexer.Ledger, forged []byte, passphrase string) string {
	t.Helper()
	ledger, verdict, err := proof.Check(forged, passphrase)
	got, proven, due := outcome(verdict, err), claims(ledger, true), claims(truth, true)
	if err != nil || ledger.Hash != truth.Hash {
		return got
	}
	for claim, count := range proven {
		if count > due[claim] {
			t.Fatalf("a forged event is proven: %q", claim)
		}
	}
	if got == "passes" && verdict.Protocol >= 23 && !maps.Equal(proven, due) {
		t.Fatal("a copy passes that hides a proven event")
	}
	if got == "tolerable" && verdict.Protocol > 23 && verdict.Protocol < 99 {
		t.Fatalf("a forgery is tolerable: %v", verdict.Mismatch)
	}
	return got
}

func forgedCopy(w world, raw []byte) []byte {
	var meta xdr.LedgerCloseMeta
	must(xdr.Unmarshal(bytes.NewReader(raw), &meta))
	w.forge(meta.V2)
	return must(meta.MarshalBinary())
}

func TestNoForgeryIsProven(t *testing.T) {
	outcomes := map[string]int{}
	for seed := range uint64(300) {
		w := newWorld(seed, []uint32{20, 22, 23, 26, 26, 99}[seed%6])
		raw := must(w.ledger().MarshalBinary())
		truth, verdict, err := proof.Check(raw, passphrase)
		if got := outcome(verdict, err); got != "passes" {
			t.Fatalf("seed %d: the true ledger: %s", seed, got)
		}
		for range 20 {
			outcomes[wantNoneProvenWrongly(t, truth, forgedCopy(w, raw), passphrase)]++
		}
	}
	if t.Log(outcomes); outcomes["refused"] < 1000 || outcomes["mismatch"] < 1000 {
		t.Error("too few of the forgeries changed anything")
	}
}

// An unproven event may have any amount, but may not pay whom it likes.
func TestUnprovenEventsKeepTheirParties(t *testing.T) {
	thief := simnet.Address(simnet.Account("thief"))
	for _, kind := range operationKinds()[:xdr.OperationTypeInvokeHostFunction] {
		for seed := range uint64(20) {
			w := newWorld(seed, 26)
			op := w.operation(kind, ann, xdr.Memo{})
			if op.unproven == 0 {
				continue
			}
			topics := pick(w, op.events...).Body.V0.Topics
			topics[1+w.IntN(len(topics)-2)] = thief
			if _, verdict, err := check(ledgerOf(26, succeeded(ann, xdr.Memo{}, op))); outcome(verdict, err) != "mismatch" {
				t.Errorf("%s, seed %d: got %+v, %v", kind, seed, verdict, err)
			}
		}
	}
}

func TestAnAuthorizationCannotBeReversedOrHidden(t *testing.T) {
	allow := xdr.AllowTrustOp{Trustor: ann.ToAccountId(), Asset: must(dollars.ToAssetCode("USD")), Authorize: 1}
	reversed := assetEvent(dollars, simnet.Bool(false), "set_authorized", accountValue(ann))
	for _, events := range [][]xdr.ContractEvent{{reversed}, nil} {
		wantOutcome(t, ledgerOf(26, paying(26), succeeded(issuer, xdr.Memo{}, operation{
			body:   must(xdr.NewOperationBody(xdr.OperationTypeAllowTrust, allow)),
			result: must(xdr.NewOperationResultTr(xdr.OperationTypeAllowTrust, xdr.AllowTrustResult{})),
			events: events,
		})), "mismatch", len(events))
	}
}

func TestNoForgeryOfARealLedgerIsProven(t *testing.T) {
	raw, passphrase := realLedger(t, "mainnet-63092988")
	truth, _, _ := proof.Check(raw, passphrase)
	caught := 0
	for seed := range uint64(40) {
		if wantNoneProvenWrongly(t, truth, forgedCopy(newWorld(seed, 26), raw), passphrase) != "passes" {
			caught++
		}
	}
	if caught < 25 {
		t.Errorf("only %d of the forgeries changed anything", caught)
	}
}

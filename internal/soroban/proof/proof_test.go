package proof_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/soroban/proof"
)

var (
	ann, issuer = xdr.MustMuxedAddress(simnet.Account("ann")), xdr.MustMuxedAddress(simnet.Account("issuer"))
	dollars     = xdr.MustNewCreditAsset("USD", issuer.Address())
	fortune     = simnet.I128(987654321)
)

func check(meta xdr.LedgerCloseMeta) (indexer.Ledger, proof.Verdict, error) {
	return proof.Check(must(meta.MarshalBinary()), passphrase)
}

func unproven(ledger indexer.Ledger) int {
	return len(slices.DeleteFunc(slices.Clone(ledger.Events), func(event indexer.Event) bool { return event.Proven }))
}

// outcome is what a check comes to, in the words of the tests.
func outcome(verdict proof.Verdict, err error) string {
	switch {
	case errors.Is(err, proof.ErrRefused):
		return "refused"
	case err != nil:
		return err.Error()
	case verdict.Mismatch != nil && verdict.Tolerable:
		return "tolerable"
	case verdict.Mismatch != nil:
		return "mismatch"
	case verdict.Classic == proof.Incomplete:
		return "incomplete"
	}
	return "passes"
}

func wantOutcome(t *testing.T, meta xdr.LedgerCloseMeta, want string, wantUnproven int) {
	t.Helper()
	ledger, verdict, err := check(meta)
	if got := outcome(verdict, err); got != want || unproven(ledger) != wantUnproven {
		t.Fatalf("%s with %d events unproven, want %s with %d: %+v, %v", got, unproven(ledger), want, wantUnproven, verdict, err)
	}
}

// paying is ann's payment of five dollars to their issuer, with its fee.
func paying(protocol uint32) transaction {
	tx := succeeded(ann, xdr.Memo{}, operation{
		body:   must(xdr.NewOperationBody(xdr.OperationTypePayment, xdr.PaymentOp{Destination: issuer, Asset: dollars, Amount: 5})),
		result: must(xdr.NewOperationResultTr(xdr.OperationTypePayment, xdr.PaymentResult{})),
		events: []xdr.ContractEvent{assetEvent(dollars, simnet.I128(5), "burn", accountValue(ann))},
	})
	newWorld(0, protocol).charge(&tx, false)
	return tx
}

func TestEveryKindOfOperationPasses(t *testing.T) {
	for _, kind := range operationKinds() {
		t.Run(kind.String(), func(t *testing.T) {
			for seed := range uint64(60) {
				w := newWorld(seed, []uint32{20, 22, 23, 26, 99}[seed%5])
				first, second := w.transaction(kind), w.transaction(kind)
				wantOutcome(t, ledgerOf(w.protocol, first, second), "passes", first.unproven+second.unproven)
			}
		})
	}
}

func TestClassicEventsThatDiffer(t *testing.T) {
	raise := func(meta *xdr.TransactionMetaV4) { meta.Operations[0].Events[0].Body.V0.Data = fortune }
	hide := func(meta *xdr.TransactionMetaV4) { meta.Operations[0].Events = nil }
	strip := func(meta *xdr.TransactionMetaV4) { meta.Operations[0].Events, meta.Events = nil, nil }
	plant := func(meta *xdr.TransactionMetaV4) {
		meta.Operations[0].Events = append(meta.Operations[0].Events, newWorld(0, 0).contractEvent())
	}
	for name, c := range map[string]struct {
		protocol uint32
		change   func(*xdr.TransactionMetaV4)
		want     string
		unproven int
	}{
		"altered":                         {26, raise, "mismatch", 1},
		"hidden":                          {26, hide, "mismatch", 0},
		"all left out":                    {26, strip, "incomplete", 0},
		"altered in history":              {22, raise, "tolerable", 1},
		"history that is not back-filled": {22, strip, "passes", 0},
		"a contract's event in history":   {22, plant, "mismatch", 1},
		"a new kind in a newer protocol":  {99, plant, "tolerable", 1},
	} {
		t.Run(name, func(t *testing.T) {
			tx := paying(c.protocol)
			c.change(tx.meta)
			wantOutcome(t, ledgerOf(c.protocol, tx), c.want, c.unproven)
		})
	}
}

func TestContractEventsMayDifferInNoProtocol(t *testing.T) {
	for _, protocol := range []uint32{20, 23, 26, 99} {
		tx := succeeded(ann, xdr.Memo{}, call(newWorld(0, protocol).contractEvent()))
		tx.meta.Operations[0].Events[0].Body.V0.Data = fortune
		wantOutcome(t, ledgerOf(protocol, tx), "refused", 0)
	}
}

func TestAnUpgradeComesAfterTheTransactions(t *testing.T) {
	meta := ledgerOf(23, paying(22))
	entry := &meta.V2.LedgerHeader
	upgrade := xdr.LedgerUpgrade{Type: xdr.LedgerUpgradeTypeLedgerUpgradeVersion, NewLedgerVersion: new(xdr.Uint32(23))}
	entry.Header.ScpValue.Upgrades = []xdr.UpgradeType{must(upgrade.MarshalBinary())}
	entry.Hash = hashOf(entry.Header)
	if _, verdict, err := check(meta); err != nil || verdict.Protocol != 22 {
		t.Errorf("got %+v, %v", verdict, err)
	}
}

func TestLedgersWithoutASet(t *testing.T) {
	for name, change := range map[string]func(*xdr.LedgerHeader){
		"genesis": func(header *xdr.LedgerHeader) { header.LedgerSeq = 1 },
		"dropped": func(header *xdr.LedgerHeader) {
			proposed := xdr.StellarValueProposedValue{LcValueSignature: xdr.LedgerCloseValueSignature{NodeId: xdr.NodeId(ann.ToAccountId())}}
			header.ScpValue.Ext = xdr.StellarValueExt{V: xdr.StellarValueTypeStellarValueEmptyTxSet, ProposedValue: &proposed}
		},
	} {
		t.Run(name, func(t *testing.T) {
			for want, meta := range map[string]xdr.LedgerCloseMeta{"passes": ledgerOf(28), "refused": ledgerOf(28, paying(28))} {
				entry := &meta.V2.LedgerHeader
				entry.Header.ScpValue.TxSetHash = xdr.Hash{}
				change(&entry.Header)
				entry.Hash = hashOf(entry.Header)
				wantOutcome(t, meta, want, 0)
			}
		})
	}
}

func TestAChargeCutToThePayersBalance(t *testing.T) {
	// The bid is 900, of which the result says that 300 was kept.
	cutTo := func(charged xdr.Int64) transaction {
		tx := succeeded(ann, xdr.MemoID(uint64(charged)), call())
		tx.envelope.V1.Tx.Fee, tx.result.FeeCharged = 900, 300
		tx.meta.Events = []xdr.TransactionEvent{feeEvent(beforeAll, ann, charged), feeEvent(afterAll, ann, 300-charged)}
		return tx
	}
	wantOutcome(t, ledgerOf(25, paying(25), cutTo(900)), "passes", 0)
	wantOutcome(t, ledgerOf(25, paying(25), cutTo(500)), "tolerable", 2)
	wantOutcome(t, ledgerOf(25, paying(25), cutTo(200)), "mismatch", 2) // less than was kept
	wantOutcome(t, ledgerOf(25, cutTo(900), cutTo(500)), "mismatch", 2) // another call cannot have emptied it
	wantOutcome(t, ledgerOf(26, paying(26), cutTo(500)), "mismatch", 2) // nor, from then on, can anything
}

func TestBackFilledCalls(t *testing.T) {
	five, holder, admin := simnet.I128(5), accountValue(ann), simnet.Address(simnet.Account("admin"))
	mint, burn := assetEvent(dollars, five, "mint", holder), assetEvent(dollars, five, "burn", holder)
	for name, c := range map[string]struct {
		hashed, given xdr.ContractEvent
		want          string
		unproven      int
	}{
		"a transfer from the issuer":   {assetEvent(dollars, five, "transfer", accountValue(issuer), holder), mint, "passes", 0},
		"a transfer to the issuer":     {assetEvent(dollars, five, "transfer", holder, accountValue(issuer)), burn, "passes", 0},
		"a mint by the source":         {assetEvent(dollars, five, "mint", holder, holder), mint, "passes", 0},
		"a clawback in the footprint":  {assetEvent(dollars, five, "clawback", admin, holder), assetEvent(dollars, five, "clawback", holder), "passes", 0},
		"a mint by an unknown admin":   {assetEvent(dollars, five, "mint", simnet.Address(simnet.Contract("dao")), holder), mint, "tolerable", 2},
		"a mint of some other amount":  {assetEvent(dollars, fortune, "mint", admin, holder), mint, "tolerable", 2},
		"a transfer between customers": {assetEvent(dollars, five, "transfer", admin, holder), assetEvent(dollars, fortune, "transfer", admin, holder), "refused", 0},
	} {
		t.Run(name, func(t *testing.T) {
			tx := succeeded(ann, xdr.Memo{}, call(newWorld(0, 0).contractEvent(), c.hashed))
			tx.envelope.V1.Tx.Ext.SorobanData.Resources.Footprint.ReadWrite = []xdr.LedgerKey{accountKey(*admin.Address.AccountId)}
			tx.meta.Operations[0].Events[1] = c.given
			wantOutcome(t, ledgerOf(22, tx), c.want, c.unproven)
			wantOutcome(t, ledgerOf(24, tx), "refused", 0)
		})
	}
}

func TestCorrectionsOfProtocol23(t *testing.T) {
	tx := succeeded(ann, xdr.Memo{}, call(newWorld(0, 0).contractEvent()))
	events := &tx.meta.Operations[0].Events
	*events = slices.Insert(*events, 0, assetEvent(dollars, fortune, "mint", accountValue(ann)))
	wantOutcome(t, ledgerOf(23, tx), "tolerable", 1)
	wantOutcome(t, ledgerOf(24, tx), "refused", 0)
}

func TestAnotherNetworksLedgerIsRefused(t *testing.T) {
	_, _, err := proof.Check(must(ledgerOf(26, paying(26)).MarshalBinary()), "another network")
	if !errors.Is(err, proof.ErrRefused) || !strings.Contains(err.Error(), "passphrase") {
		t.Errorf("got %v", err)
	}
}

func TestReadProvesNothingAndRefusesNothing(t *testing.T) {
	meta := ledgerOf(26, paying(26))
	truth, _, _ := check(meta)
	meta.TxApplyProcessing(0).V4.Operations[0].Events[0].Body.V0.Data = fortune
	for network, hasContext := range map[string]bool{passphrase: true, "another network": false} {
		ledger, verdict, err := proof.Read(must(meta.MarshalBinary()), network)
		if err != nil || verdict.Classic != proof.Complete || unproven(ledger) != 2 || (ledger.Events[1].Transaction != nil) != hasContext {
			t.Errorf("on %s: got %+v, %+v, %v", network, ledger, verdict, err)
		}
		if proof.Digest(ledger) == proof.Digest(truth) {
			t.Error("other events have the same digest")
		}
	}
}

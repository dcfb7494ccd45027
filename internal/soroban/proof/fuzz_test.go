package proof_test

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"runtime/metrics"
	"slices"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/soroban/closemeta"
	"github.com/sorohook/sorohook/internal/soroban/include"
	"github.com/sorohook/sorohook/internal/soroban/proof"
	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// wantBounded checks a ledger within memory in proportion to its size, besides the fixed
// budget for searches. Each guess of a search allocates, so this bounds its time too.
func wantBounded(t *testing.T, raw []byte) {
	t.Helper()
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	allocated := func() uint64 { metrics.Read(sample); return sample[0].Value.Uint64() }
	before := allocated()
	ledger, _, _ := proof.Check(raw, passphrase)
	if used := allocated() - before; used > uint64(64<<20+100*len(raw)) {
		t.Errorf("a ledger of %d bytes took %d", len(raw), used)
	}
	for _, event := range ledger.Events {
		if payload, err := (include.Proven | include.Transaction).AppendPayload(nil, &event); err != nil || !json.Valid(payload) {
			t.Errorf("event %s renders as %s, %v", event.ID, payload, err)
		}
	}
}

// recommit makes a header commit to whatever follows it, as a source that invents a ledger can.
func recommit(raw []byte) []byte {
	raw = slices.Clone(raw)
	rehash := func() {
		entry := wire.Must(xdr.LedgerCloseMetaView(raw).LedgerHeader())
		hash := sha256.Sum256(entry.MustHeader().MustRaw())
		copy(entry.MustHash(), hash[:])
	}
	_ = xdr.TryVoid(rehash) // what cannot be read is checked as it is
	_ = closemeta.Visit(raw, func(meta *closemeta.Ledger) error {
		hashes := meta.Hashes(sha256.Sum256([]byte(passphrase)))
		for i, tx := range meta.Transactions[:min(len(hashes), len(meta.Transactions))] {
			copy(tx.Result, hashes[len(hashes)-1-i][:])
		}
		set, results := meta.SetHash(), meta.ResultsHash()
		copy(meta.Header.MustScpValue().MustTxSetHash(), set[:])
		copy(meta.Header.MustTxSetResultHash(), results[:])
		rehash()
		return nil
	})
	return raw
}

func FuzzCheck(f *testing.F) {
	for seed, kind := range operationKinds() {
		w := newWorld(uint64(seed), []uint32{20, 23, 26}[seed%3])
		f.Add(must(ledgerOf(w.protocol, w.transaction(kind)).MarshalBinary()))
	}
	f.Add(must(hardToUndo(1, 2).MarshalBinary()))
	f.Fuzz(func(t *testing.T, raw []byte) {
		wantBounded(t, raw)
		wantBounded(t, recommit(raw))
	})
}

// Small words are the discriminants, flags and counts on which reading turns.
func TestNoWordOfALedgerCausesAPanic(t *testing.T) {
	for seed, kind := range operationKinds() {
		w := newWorld(uint64(seed), []uint32{20, 23, 26}[seed%3])
		raw := must(ledgerOf(w.protocol, w.transaction(kind)).MarshalBinary())
		for at := 0; at < len(raw); at += 4 {
			changed := slices.Clone(raw)
			binary.BigEndian.PutUint32(changed[at:], pick[uint32](w, 0, 1, 2, 3, 1<<32-1))
			wantBounded(t, recommit(changed))
		}
	}
}

// hardToUndo has back-filled calls that no choice among many admins explains.
func hardToUndo(calls, assets int) xdr.LedgerCloseMeta {
	transactions := make([]transaction, calls)
	for i := range transactions {
		tx := succeeded(ann, xdr.MemoID(uint64(i)), call())
		footprint := &tx.envelope.V1.Tx.Ext.SorobanData.Resources.Footprint
		for n := range assets {
			other := simnet.Account(fmt.Sprint(n))
			footprint.ReadOnly = append(footprint.ReadOnly, accountKey(xdr.MustAddress(other)))
			minted := assetEvent(xdr.MustNewCreditAsset("USD", other), fortune, "mint", accountValue(ann))
			tx.meta.Operations[0].Events = append(tx.meta.Operations[0].Events, minted)
		}
		transactions[i] = tx
	}
	return ledgerOf(22, transactions...)
}

func TestSearchesAreBounded(t *testing.T) {
	meta := hardToUndo(200, 10)
	wantBounded(t, must(meta.MarshalBinary()))
	wantOutcome(t, meta, "tolerable", 2000)
}

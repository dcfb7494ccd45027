package indexer_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"
	"pgregory.net/rapid"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

var (
	token = simnet.Contract("token")
	ann   = simnet.Account("ann")
	bob   = simnet.Account("bob")
)

// ledgerOf returns the XDR of ledger 1001 of a simulated network.
func ledgerOf(transactions ...simnet.Transaction) []byte {
	chain := simnet.NewChain(simnet.ChainConfig{})
	return chain.At(chain.CloseTransactions(transactions...)).XDR()
}

func metaOf(raw []byte) (meta xdr.LedgerCloseMeta) {
	must(xdr.Unmarshal(bytes.NewReader(raw), &meta))
	return meta
}

func emitting(events ...xdr.ContractEvent) simnet.Transaction {
	return simnet.Transaction{Events: events}
}

// wantSameAsFullDecode also checks that the result outlives its input.
func wantSameAsFullDecode(t rapid.TB, raw []byte) indexer.Ledger {
	t.Helper()
	input := slices.Clone(raw)
	got, err := indexer.DecodeLedger(input)
	if err != nil {
		t.Fatal(err)
	}
	clear(input)
	want := must(decodeFully(raw))
	if got.Sequence != want.Sequence || got.Hash != want.Hash || got.Parent != want.Parent ||
		got.ClosedAt != want.ClosedAt || len(got.Events) != len(want.Events) {
		t.Fatalf("ledger:\n got %.300s\nwant %.300s", fmt.Sprint(got), fmt.Sprint(want))
	}
	for i, event := range got.Events {
		if len(event.Topics) == 0 {
			event.Topics = nil
		}
		if !reflect.DeepEqual(event, want.Events[i]) {
			t.Fatalf("event %d:\n got %v\nwant %v", i, event, want.Events[i])
		}
	}
	return got
}

func TestGeneratedLedgersMatchTheFullDecode(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { wantSameAsFullDecode(t, drawLedger(t)) })
}

func TestFeesSortFirstAndRefundsLast(t *testing.T) {
	paying := func(from, to string, amount int64) simnet.Transaction {
		tx := emitting(simnet.Transfer(token, from, to, amount))
		tx.Source, tx.Fee, tx.Refund = from, 100, 10
		return tx
	}
	first, second := paying(ann, bob, 1), paying(bob, ann, 2)
	lumens := simnet.Lumens(simnet.Passphrase)
	want := []struct {
		id    string
		event xdr.ContractEvent
	}{
		{"0000004299262263296-0000000000", simnet.Fee(lumens, ann, 100)},
		{"0000004299262263296-0000000001", simnet.Fee(lumens, bob, 100)},
		{"0000004299262267392-0000000000", first.Events[0]},
		{"0000004299262271488-0000000000", second.Events[0]},
		{"0000004303557226496-0000000000", simnet.Fee(lumens, ann, -10)},
		{"0000004303557226496-0000000001", simnet.Fee(lumens, bob, -10)},
	}
	got := must(indexer.DecodeLedger(ledgerOf(first, second))).Events
	if len(got) != len(want) {
		t.Fatalf("got %d events, want %d", len(got), len(want))
	}
	for i, event := range got {
		if event.ID.String() != want[i].id || !bytes.Equal(event.XDR, must(want[i].event.MarshalBinary())) {
			t.Errorf("event %d is %s, want %s with %s", i, must(event.AppendPayload(nil)), want[i].id, want[i].event.Body.V0.Data)
		}
	}
}

func TestIdenticalEventsGetTheirOwnIDs(t *testing.T) {
	const count = 12_000
	raw := ledgerOf(emitting(slices.Repeat([]xdr.ContractEvent{simnet.Transfer(token, ann, bob, 1)}, count)...))
	events := must(indexer.DecodeLedger(raw)).Events
	if len(events) != count {
		t.Fatalf("got %d events, want %d", len(events), count)
	}
	for i, event := range events {
		if want := (indexer.EventID{Ledger: 1001, Position: 4096, Index: uint32(i)}); event.ID != want {
			t.Fatalf("event %d has id %s, want %s", i, event.ID, want)
		}
	}
}

func TestOperationsThatIDsCanNumber(t *testing.T) {
	withOperations := func(n int) []byte {
		meta := metaOf(ledgerOf(emitting(simnet.Event(token, simnet.Void()))))
		applied := meta.TxApplyProcessing(0).V4
		applied.Operations = slices.Repeat(applied.Operations, n)
		return must(meta.MarshalBinary())
	}
	wantSameAsFullDecode(t, withOperations(4095))
	wantRefused(t, withOperations(4096), "damaged")
}

func wantRefused(t *testing.T, raw []byte, phrases ...string) {
	t.Helper()
	_, err := indexer.DecodeLedger(raw)
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got error %v, want one with %q", err, phrase)
		}
	}
}

// withWord returns raw with the four bytes at an offset replaced.
func withWord(raw []byte, offset int, word uint32) []byte {
	raw = slices.Clone(raw)
	binary.BigEndian.PutUint32(raw[offset:], word)
	return raw
}

func TestUnknownXDRAsksForAnUpgrade(t *testing.T) {
	tx := emitting(simnet.Event(token, simnet.Symbol("data")))
	tx.Fee = 1
	raw := ledgerOf(tx)
	meta := metaOf(raw)
	offsetOf := func(encoded []byte, err error) int { return bytes.Index(raw, must(encoded, err)) }
	event, applied := offsetOf(tx.Events[0].MarshalBinary()), meta.TxApplyProcessing(0)

	for name, offset := range map[string]int{
		"transaction meta":  offsetOf(applied.MarshalBinary()),
		"stage":             offsetOf(applied.V4.Events[0].MarshalBinary()),
		"event's extension": event,
		"event's type":      event + 40,
		"event's body":      event + 44,
		"value":             offsetOf(simnet.Symbol("data").MarshalBinary()),
	} {
		t.Run(name, func(t *testing.T) {
			wantRefused(t, withWord(raw, offset, 99), fmt.Sprint("protocol ", meta.ProtocolVersion()), "upgrade")
		})
	}
	t.Run("ledger", func(t *testing.T) { wantRefused(t, withWord(raw, 0, 99), "newer protocol", "upgrade") })
}

func TestDamagedLedgersAreRefused(t *testing.T) {
	raw := ledgerOf(emitting(simnet.Transfer(token, ann, bob, 1)))
	parent := must(indexer.DecodeLedger(raw)).Parent
	wantRefused(t, withWord(raw, bytes.Index(raw, parent[:]), 0), "does not hash")
	wantRefused(t, append(slices.Clone(raw), 0, 0, 0, 0), "4 bytes left over")
	for size := range raw {
		wantRefused(t, raw[:size:size], "damaged")
	}
}

func FuzzDecodeLedger(f *testing.F) {
	f.Add(ledgerOf(emitting(simnet.Transfer(token, ann, bob, 1))))
	for seed := range 12 {
		f.Add(rapid.Custom(drawLedger).Example(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		ledger, err := indexer.DecodeLedger(raw)
		for i, event := range ledger.Events {
			if payload, err := event.AppendPayload(nil); err != nil || !json.Valid(payload) {
				t.Errorf("event %s renders as %s, %v", event.ID, payload, err)
			}
			if i > 0 && ledger.Events[i-1].ID.Compare(event.ID) >= 0 {
				t.Errorf("event %s follows %s", event.ID, ledger.Events[i-1].ID)
			}
		}
		// The fast decoder only measures what it steps over, so it may accept more.
		if _, errFull := decodeFully(raw); errFull == nil && (err == nil || !strings.Contains(err.Error(), "does not hash")) {
			wantSameAsFullDecode(t, raw)
		}
	})
}

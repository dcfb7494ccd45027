package indexer_test

import (
	"bytes"
	"encoding/json"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stellar/go-stellar-sdk/xdr"
	"pgregory.net/rapid"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/soroban/scval/scvaltest"
)

const awkwardText = "<&\x00\u2028\xff"

func payloadOf(full xdr.ContractEvent) []byte {
	event := must(indexer.ParseEvent(must(full.MarshalBinary())))
	return must(event.AppendPayload(nil))
}

func TestPayload(t *testing.T) {
	data := simnet.Vec(simnet.I128(-1), simnet.WideI128(1, 0), simnet.U64(math.MaxUint64))
	event := must(indexer.ParseEvent(must(simnet.Event(token, data, simnet.Symbol("note"), simnet.String(awkwardText)).MarshalBinary())))
	event.ID = indexer.EventID{Ledger: 7, Position: 4097, Index: 2}
	event.TxHash[0] = 0xab
	event.ClosedAt = time.Date(2026, 3, 1, 13, 0, 0, 0, time.FixedZone("CET", 3600))

	want := `[{"event":{"ext":"v0","contract_id":"` + token + `","type_":"contract","body":{"v0":{` +
		`"topics":[{"symbol":"note"},{"string":"<&\\0\\xe2\\x80\\xa8\\xff"}],` +
		`"data":{"vec":[{"i128":"-1"},{"i128":"18446744073709551616"},{"u64":"18446744073709551615"}]}}}},` +
		`"tx_hash":"ab` + strings.Repeat("0", 62) + `","id":"0000000030064775169-0000000002",` +
		`"ledger":7,"ledger_closed_at":"2026-03-01T12:00:00Z"}`
	if got := must(event.AppendPayload([]byte("["))); string(got) != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestPayloadOfEachTypeWithNoContract(t *testing.T) {
	for kind, name := range map[xdr.ContractEventType]string{
		xdr.ContractEventTypeSystem: "system", xdr.ContractEventTypeContract: "contract", xdr.ContractEventTypeDiagnostic: "diagnostic",
	} {
		got := payloadOf(xdr.ContractEvent{Type: kind, Body: xdr.ContractEventBody{V0: &xdr.ContractEventV0{Data: simnet.Void()}}})
		want := `{"event":{"ext":"v0","contract_id":null,"type_":"` + name + `","body":{"v0":{"topics":[],"data":"void"}}},`
		if !bytes.HasPrefix(got, []byte(want)) {
			t.Errorf("\n got %s\nwant %s…", got, want)
		}
	}
}

func TestJavaScriptKeepsThePayloadsBytes(t *testing.T) {
	var everyByte []byte
	for b := range 256 {
		everyByte = append(everyByte, byte(b))
	}
	payloads := [][]byte{payloadOf(simnet.Event(token, simnet.String(string(everyByte)), simnet.String(awkwardText)))}
	for seed := range 200 {
		payloads = append(payloads, payloadOf(rapid.Custom(drawEvent).Example(seed)))
	}
	scvaltest.WantSameInJavaScript(t, payloads)
}

// An event that was indexed but could not be rendered would stop its ledger for good.
func TestEveryDepthThatDecodesAlsoRenders(t *testing.T) {
	const deepestInSoroban = 100
	for name, wrap := range map[string]func(xdr.ScVal) xdr.ScVal{
		"vectors": func(v xdr.ScVal) xdr.ScVal { return simnet.Vec(v) },
		"maps":    func(v xdr.ScVal) xdr.ScVal { return simnet.Map(simnet.Field("a", v)) },
	} {
		t.Run(name, func(t *testing.T) {
			data, depth := simnet.Void(), 0
			for ; ; data, depth = wrap(data), depth+1 {
				ledger, err := indexer.DecodeLedger(ledgerOf(emitting(simnet.Event(token, data, data))))
				if err != nil {
					break
				}
				if payload, err := ledger.Events[0].AppendPayload(nil); err != nil || !json.Valid(payload) {
					t.Fatalf("at depth %d, the payload is not JSON: %v", depth, err)
				}
			}
			if depth <= 3*deepestInSoroban {
				t.Errorf("depth %d is refused, which is too near what a contract can emit", depth)
			}
		})
	}
}

func TestParseEventReadsOnlyItsOwnBytes(t *testing.T) {
	raw := must(simnet.Transfer(token, ann, bob, 1).MarshalBinary())
	if event, err := indexer.ParseEvent(append(raw, "next"...)); err != nil || !bytes.Equal(event.XDR, raw) {
		t.Errorf("got %x, %v; want %x", event.XDR, err, raw)
	}
	for size := range raw {
		if _, err := indexer.ParseEvent(raw[:size:size]); err == nil {
			t.Errorf("the first %d of %d bytes were taken for an event", size, len(raw))
		}
	}
}

func TestPayloadOfAnEventMadeByHandIsAnError(t *testing.T) {
	whole := must(indexer.ParseEvent(must(simnet.Transfer(token, ann, bob, 1).MarshalBinary())))
	for name, event := range map[string]indexer.Event{
		"no XDR":      {},
		"no data":     {XDR: whole.XDR},
		"empty topic": {XDR: whole.XDR, Data: whole.Data, Topics: [][]byte{nil}},
	} {
		if payload, err := event.AppendPayload(nil); err == nil {
			t.Errorf("%s: got %s, want an error", name, payload)
		}
	}
}

package simnet_test

import (
	"crypto/sha256"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/klauspost/compress/zstd"
	protocol "github.com/stellar/go-stellar-sdk/protocols/rpc"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/soroban/proof"
)

// These tests read the simulation with the Stellar SDK's own types, so that it
// cannot drift from the real formats together with Sorohook's readers.

var token, alice, bob = simnet.Contract("token"), simnet.Account("alice"), simnet.Account("bob")

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func decode(t *testing.T, ledger simnet.Ledger) (meta xdr.LedgerCloseMeta) {
	t.Helper()
	check(t, xdr.SafeUnmarshal(ledger.XDR(), &meta))
	return meta
}

func emptyLedgers(config simnet.ChainConfig, count int) *simnet.Chain {
	chain := simnet.NewChain(config)
	for range count - 1 {
		chain.Close()
	}
	return chain
}

func TestChainIsLinked(t *testing.T) {
	chain := simnet.NewChain(simnet.ChainConfig{First: 50})
	chain.Close(simnet.Transfer(token, alice, bob, 1))
	_, err := chain.Append(simnet.NewChain(simnet.ChainConfig{}).At(1000).XDR())
	check(t, err)

	for sequence := uint32(51); sequence <= 52; sequence++ {
		meta, parent := decode(t, chain.At(sequence)), chain.At(sequence-1)
		header, err := meta.LedgerHeaderHistoryEntry().Header.MarshalBinary()
		check(t, err)
		if meta.LedgerSequence() != sequence || meta.LedgerHash() != sha256.Sum256(header) ||
			meta.PreviousLedgerHash() != parent.Hash || meta.ClosedAt().Sub(parent.ClosedAt) != 5*time.Second {
			t.Errorf("ledger %d does not follow its parent", sequence)
		}
	}
	if _, err := chain.Append([]byte("no ledger")); err == nil || chain.Tip() != 52 {
		t.Errorf("appending rubbish gave %v, and the tip %d", err, chain.Tip())
	}
}

func TestChainOfADemo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		chain := emptyLedgers(simnet.ChainConfig{WallClock: true, Keep: 3}, 10)
		time.Sleep(time.Minute)
		tip := chain.At(chain.Close())
		if chain.First() != 1008 || tip.Sequence != 1010 || !tip.ClosedAt.Equal(time.Now()) {
			t.Errorf("got ledgers %d to %d, the last closed at %v", chain.First(), tip.Sequence, tip.ClosedAt)
		}
	})
}

func TestTransactionsKeepTheirEvents(t *testing.T) {
	data := simnet.Map(simnet.Field("all", simnet.Vec(simnet.Void(), simnet.Bool(true), simnet.U32(1), simnet.U64(2), simnet.Bytes([]byte{3}))))
	tx := simnet.Transaction{Fee: 100, Refund: 40, Events: []xdr.ContractEvent{simnet.Event(token, data, simnet.String("note"), simnet.Address(token))}}
	chain := simnet.NewChain(simnet.ChainConfig{})
	meta := decode(t, chain.At(chain.CloseTransactions(tx, tx)))
	if meta.CountTransactions() != 2 || meta.TransactionHash(0) == meta.TransactionHash(1) {
		t.Fatal("want two transactions, each with its own hash")
	}
	applied := meta.TxApplyProcessing(1).MustV4()
	if got := applied.Operations[0].Events[0].Body.V0.Data; !got.Equals(data) {
		t.Errorf("got the data %v, want %v", got, data)
	}
	refund := applied.Events[1]
	if refund.Stage != xdr.TransactionEventStageTransactionEventStageAfterAllTxs || refund.Event.Body.V0.Data.String() != "-40" {
		t.Errorf("got the refund %v", refund)
	}
}

func TestLedgersCommitToTheirEvents(t *testing.T) {
	chain := simnet.NewChain(simnet.ChainConfig{})
	paid := []xdr.ContractEvent{simnet.Transfer(token, alice, bob, 1)}
	original := chain.At(chain.CloseTransactions(
		simnet.Transaction{Source: alice, Memo: xdr.MemoID(7), Fee: 100, Refund: 40, Events: paid},
		simnet.Transaction{Events: paid},
	))
	_, err := chain.Repeat(original.XDR())
	check(t, err)

	hashes := map[[32]byte]bool{}
	for sequence := original.Sequence; sequence <= chain.Tip(); sequence++ {
		ledger, verdict, err := proof.Check(chain.At(sequence).XDR(), chain.Passphrase())
		if err != nil || verdict.Mismatch != nil || len(ledger.Events) != 4 {
			t.Fatalf("ledger %d has %d events: %+v, %v", sequence, len(ledger.Events), verdict, err)
		}
		for _, event := range ledger.Events {
			if hashes[event.TxHash] = true; !event.Proven {
				t.Errorf("event %s is unproven", event.ID)
			}
		}
	}
	if len(hashes) != 4 {
		t.Errorf("four transactions have %d hashes", len(hashes))
	}
}

func call[Result any](t *testing.T, rpc *simnet.RPC, method, params string) (result Result, refusal string) {
	t.Helper()
	recorder := httptest.NewRecorder()
	request := `{"jsonrpc":"2.0","id":"a","method":"` + method + `","params":` + params + `}`
	rpc.ServeHTTP(recorder, httptest.NewRequest(http.MethodPost, "/", strings.NewReader(request)))
	var answer struct {
		Result Result
		Error  struct{ Message string }
	}
	check(t, json.Unmarshal(recorder.Body.Bytes(), &answer))
	return answer.Result, answer.Error.Message
}

func TestRPC(t *testing.T) {
	chain := emptyLedgers(simnet.ChainConfig{}, 10)
	rpc := simnet.NewRPC(chain)
	rpc.SetOldest(1002)
	rpc.SetLatest(1007)

	page, _ := call[protocol.GetLedgersResponse](t, rpc, "getLedgers", `{"pagination":{"cursor":"1004","limit":2}}`)
	if len(page.Ledgers) != 2 || page.Ledgers[0].LedgerMetadata != string(chain.At(1005).Meta) || page.Cursor != "1006" {
		t.Errorf("getLedgers: got %+v", page)
	}
	if health, _ := call[protocol.GetHealthResponse](t, rpc, "getHealth", "{}"); health.OldestLedger != 1002 || health.LatestLedger != 1007 {
		t.Errorf("getHealth: got %+v", health)
	}
	latest, _ := call[protocol.GetLatestLedgerResponse](t, rpc, "getLatestLedger", "{}")
	var header xdr.LedgerHeader
	if err := xdr.SafeUnmarshalBase64(latest.LedgerHeader, &header); err != nil || header.LedgerSeq != 1007 {
		t.Errorf("getLatestLedger: got %+v, %v", latest, err)
	}

	for params, want := range map[string]string{
		`{"startLedger":1001}`:                                "oldest ledger: 1002 and the latest ledger: 1007",
		`{"pagination":{"cursor":"1007"}}`:                    "cursor ('1007') must be between",
		`{"startLedger":1003,"pagination":{"limit":201}}`:     "limit must not exceed 200",
		`{"startLedger":1003,"pagination":{"cursor":"1003"}}`: "either",
	} {
		if _, got := call[protocol.GetLedgersResponse](t, rpc, "getLedgers", params); !strings.Contains(got, want) {
			t.Errorf("%s: got the refusal %q, want %q", params, got, want)
		}
	}
}

func TestLakeHoldsOnlyFinishedBatches(t *testing.T) {
	root := t.TempDir()
	chain := emptyLedgers(simnet.ChainConfig{First: 2}, 4)
	check(t, simnet.WriteLake(root, chain, simnet.LakeLayout{LedgersPerBatch: 4, BatchesPerPartition: 2}))

	partition := filepath.Join(root, "FFFFFFFF--0-7")
	if objects, err := os.ReadDir(partition); len(objects) != 1 {
		t.Fatalf("got the objects %v, %v, want one", objects, err)
	}
	object, err := os.ReadFile(filepath.Join(partition, "FFFFFFFF--0-3.xdr.zst"))
	check(t, err)
	content, err := zstd.DecodeTo(nil, object)
	check(t, err)
	var batch xdr.LedgerCloseMetaBatch
	check(t, xdr.SafeUnmarshal(content, &batch))
	if batch.StartSequence != 2 || batch.EndSequence != 3 || batch.LedgerCloseMetas[1].LedgerSequence() != 3 {
		t.Errorf("got ledgers %d to %d", batch.StartSequence, batch.EndSequence)
	}
}

package indexer_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/scval/scvaltest"
)

// sdkLedger is the mainnet ledger that comes with the SDK's own tests.
func sdkLedger(t testing.TB) []byte {
	t.Helper()
	folder, err := exec.CommandContext(t.Context(), "go", "list", "-f", "{{.Dir}}", "github.com/stellar/go-stellar-sdk/xdr").Output()
	if err != nil {
		t.Fatalf("find the SDK: %v", err)
	}
	return must(os.ReadFile(filepath.Join(strings.TrimSpace(string(folder)), "testdata", "ledger_58752000.bin")))
}

// corpusLedgers returns the paths of the corpus's ledgers, with no extension.
func corpusLedgers(t testing.TB) []string {
	t.Helper()
	paths := must(filepath.Glob(filepath.Join(scvaltest.Corpus(t), "ledgers", "*.xdr.gz")))
	if len(paths) == 0 {
		t.Fatal("the corpus has no ledgers")
	}
	for i := range paths {
		paths[i] = strings.TrimSuffix(paths[i], ".xdr.gz")
	}
	return paths
}

func readCorpusLedger(path string) []byte {
	return must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(must(os.ReadFile(path + ".xdr.gz")))))))
}

func TestRealLedgerMatchesTheFullDecode(t *testing.T) {
	if ledger := wantSameAsFullDecode(t, sdkLedger(t)); ledger.Sequence != 58752000 || len(ledger.Events) == 0 {
		t.Errorf("got ledger %d with %d events, want 58752000 with some", ledger.Sequence, len(ledger.Events))
	}
}

func TestCorpusMatchesTheReferenceDecoder(t *testing.T) {
	type payload struct {
		ID     string          `json:"id"`
		TxHash string          `json:"tx_hash"`
		Event  json.RawMessage `json:"event"`
	}
	for _, path := range corpusLedgers(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			events := wantSameAsFullDecode(t, readCorpusLedger(path)).Events
			lines := slices.Collect(bytes.Lines(must(os.ReadFile(path + ".jsonl"))))
			if len(events) != len(lines) {
				t.Fatalf("got %d events, want %d", len(events), len(lines))
			}
			for i, line := range lines {
				var got, want payload
				rendered := must(events[i].AppendPayload(nil))
				if json.Unmarshal(rendered, &got) != nil || json.Unmarshal(line, &want) != nil ||
					got.ID != want.ID || got.TxHash != want.TxHash || !bytes.Equal(got.Event, want.Event) {
					t.Fatalf("event %d:\n got %s\nwant %s", i, rendered, line)
				}
			}
		})
	}
}

// benchmarkLedgers runs a benchmark on the SDK's ledger, and on the corpus's from mainnet.
func benchmarkLedgers(b *testing.B, run func(b *testing.B, raw []byte)) {
	b.Run("sdk", func(b *testing.B) { run(b, sdkLedger(b)) })
	b.Run("corpus", func(b *testing.B) {
		for _, path := range corpusLedgers(b) {
			name, raw := filepath.Base(path), readCorpusLedger(path)
			if strings.HasPrefix(name, "mainnet") && len(must(indexer.DecodeLedger(raw)).Events) > 0 {
				b.Run(name, func(b *testing.B) { run(b, raw) })
			}
		}
	})
}

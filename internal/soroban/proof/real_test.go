package proof_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/network"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/proof"
	"github.com/sorohook/sorohook/internal/soroban/scval/scvaltest"
)

func realLedger(t testing.TB, name string) (raw []byte, passphrase string) {
	packed := must(os.ReadFile(filepath.Join(scvaltest.Corpus(t), "ledgers", name+".xdr.gz")))
	passphrase = network.PublicNetworkPassphrase
	if strings.HasPrefix(name, "core-") {
		passphrase = "(V) (;,,;) (V)" // that of stellar-core's tests
	}
	return must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(packed))))), passphrase
}

func TestRealLedgersPass(t *testing.T) {
	for name, want := range map[string]struct {
		classic  proof.Classic
		unproven int
	}{
		"mainnet-16154623":            {proof.NoneDue, 0},
		"mainnet-51000294":            {proof.Complete, 0},
		"mainnet-58752000":            {proof.NoneDue, 0},
		"mainnet-63092988":            {proof.Complete, 1},
		"mainnet-63092990":            {proof.Complete, 0},
		"core-muxed-transfer":         {proof.Incomplete, 0},
		"core-protocol27-credentials": {proof.Incomplete, 0},
		"core-protocol28":             {proof.Complete, 0},
	} {
		t.Run(name, func(t *testing.T) {
			raw, passphrase := realLedger(t, name)
			ledger, verdict, err := proof.Check(raw, passphrase)
			if err != nil || verdict.Mismatch != nil || verdict.Classic != want.classic {
				t.Fatalf("got %+v, %v", verdict, err)
			}
			unproven := 0
			for i := range ledger.Events {
				event := &ledger.Events[i]
				if !event.Proven {
					unproven++
					t.Logf("unproven: %s", must(event.AppendPayload(nil)))
				}
				event.Proven, event.Transaction = false, nil
			}
			if unproven != want.unproven {
				t.Errorf("%d of %d events are unproven, want %d", unproven, len(ledger.Events), want.unproven)
			}
			if !reflect.DeepEqual(ledger, must(indexer.DecodeLedger(raw))) {
				t.Error("it is not the ledger that DecodeLedger gives")
			}
		})
	}
}

// BenchmarkCheck shows what the proof adds to decoding a mainnet ledger of 1 MB.
func BenchmarkCheck(b *testing.B) {
	raw, passphrase := realLedger(b, "mainnet-63092990")
	for _, step := range []struct {
		name string
		run  func() error
	}{
		{"decode", func() error { _, err := indexer.DecodeLedger(raw); return err }},
		{"read", func() error { _, _, err := proof.Read(raw, passphrase); return err }},
		{"check", func() error { _, _, err := proof.Check(raw, passphrase); return err }},
	} {
		b.Run(step.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := step.run(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

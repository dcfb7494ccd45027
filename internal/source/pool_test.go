package source

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func TestPresets(t *testing.T) {
	for name, passphrase := range map[string]string{
		"mainnet":   "Public Global Stellar Network ; September 2015",
		"Testnet":   "Test SDF Network ; September 2015",
		"futurenet": "Test SDF Future Network ; October 2022",
	} {
		t.Run(name, func(t *testing.T) {
			public, err := NewPool(Config{Network: name})
			check(t, err)
			if public.Passphrase() != passphrase || len(public.config.RPCs) == 0 || (public.config.Lake != "") != (name == "mainnet") {
				t.Errorf("got %+v", public.config)
			}
			for _, m := range public.members {
				if !strings.Contains(m.name, "https://") {
					t.Errorf("%s is not reached over HTTPS", m.name)
				}
			}

			own, err := NewPool(Config{Network: name, Lake: t.TempDir()})
			check(t, err)
			if own.Passphrase() != passphrase || len(own.members) != 1 {
				t.Errorf("with a source of its own, got %+v", own.config)
			}
		})
	}
}

func TestBadConfig(t *testing.T) {
	for _, test := range []struct {
		config  Config
		mention string
	}{
		{Config{}, "mainnet, testnet or futurenet"},
		{Config{Network: "A private network"}, "--rpc-url"},
		{Config{RPCs: []string{"http://127.0.0.1", "127.0.0.1/s3cr3t"}}, "--rpc-url number 2"},
		{Config{RPCs: []string{"ws://127.0.0.1/s3cr3t"}}, "http:// or https://"},
		{Config{RPCs: []string{"http://user:s3cr3t@127.0.0.1:port"}}, "not a valid"},
		{Config{RPCs: []string{"http:///s3cr3t"}}, "not a valid"},
		{Config{Lake: "s3://s3cr3t/ledgers"}, "HTTPS address"},
		{Config{Lake: "folder", PollInterval: -1}, "--poll-interval"},
	} {
		_, err := NewPool(test.config)
		wantError(t, err, test.mention)
		if strings.Contains(err.Error(), "s3cr3t") {
			t.Errorf("%q shows a credential", err)
		}
	}
}

func TestDiscoverSettlesTheNetworkForGood(t *testing.T) {
	foreign, foreignURL := serveRPC(t, simnet.NewChain(simnet.ChainConfig{Passphrase: "Elsewhere"}))
	ours, ourURL := serveRPC(t, chainTo(1000))
	pool := testPool(t, Config{RPCs: []string{foreignURL, ourURL}})

	foreign.SetFault(failWith(http.StatusBadGateway))
	ours.SetFault(on("getNetwork", func(w http.ResponseWriter, call simnet.Call) { call.Answer(w, `{}`) }))
	_, err := pool.Discover(t.Context())
	wantError(t, err, foreignURL, "502", ourURL, "no passphrase")

	ours.SetFault(nil)
	if got, err := pool.Discover(t.Context()); got != simnet.Passphrase || pool.Passphrase() != got {
		t.Fatalf("got %q, %v", got, err)
	}

	foreign.SetFault(nil)
	ours.SetFault(failWith(http.StatusBadGateway))
	_, err = read(t, pool, 1000, 1000)
	wantError(t, err, "Elsewhere")
}

func TestSpans(t *testing.T) {
	lake := serveFolder(t, writeLake(t, chainTo(1015), simnet.LakeLayout{LedgersPerBatch: 4}))
	chain := chainTo(1060)
	holding := func(oldest, latest uint32) (*simnet.RPC, string) {
		rpc, url := forgetfulRPC(t, chain, oldest)
		rpc.SetLatest(latest)
		return rpc, url
	}
	unhealthy, unhealthyURL := holding(1050, 1060)
	unhealthy.SetFault(on("getHealth", func(w http.ResponseWriter, call simnet.Call) { call.Fail(w, -32603, "unhealthy") }))
	terse, terseURL := holding(1040, 1049)
	terse.SetFault(on("getLedgers", func(w http.ResponseWriter, call simnet.Call) { call.Fail(w, -32000, "no") }))
	_, earlyURL := holding(1010, 1020)
	down, downURL := holding(1000, 1060)
	down.SetFault(failWith(http.StatusBadGateway))

	got, err := testPool(t, Config{RPCs: []string{unhealthyURL, downURL, terseURL, earlyURL}, Lake: lake}).Spans(t.Context())
	check(t, err)
	if diff := cmp.Diff([]Span{{Oldest: 1000, Latest: 1020}, {Oldest: 1040, Latest: 1060}}, got); diff != "" {
		t.Error(diff)
	}

	_, err = testPool(t, Config{Network: simnet.Passphrase, RPCs: []string{downURL}}).Spans(t.Context())
	wantError(t, err, "502")
}

func TestLedgerEntries(t *testing.T) {
	chain := chainTo(1007)
	down, downURL := serveRPC(t, chain)
	down.SetFault(failWith(http.StatusBadGateway))
	rpc, url := serveRPC(t, chain)
	calls := countCalls(rpc, "getLedgerEntries")

	var keys []string
	want := map[string]string{}
	for i := range 201 {
		account := xdr.AccountEntry{AccountId: xdr.MustAddress(simnet.Account(fmt.Sprint(i)))}
		entry := xdr.LedgerEntryData{Type: xdr.LedgerEntryTypeAccount, Account: &account}
		key, err := entry.LedgerKey()
		check(t, err)
		encodedKey, err := xdr.MarshalBase64(key)
		check(t, err)
		keys = append(keys, encodedKey)
		if i%2 == 0 {
			rpc.SetEntry(entry)
			encodedEntry, err := xdr.MarshalBase64(entry)
			check(t, err)
			want[encodedKey] = encodedEntry
		}
	}

	got, latest, err := testPool(t, Config{RPCs: []string{downURL, url}}).LedgerEntries(t.Context(), keys, 0)
	check(t, err)
	if !maps.Equal(got, want) || latest != 1007 || calls.Load() != 2 {
		t.Errorf("got %d entries at ledger %d in %d calls, want %d at 1007 in 2", len(got), latest, calls.Load(), len(want))
	}

	_, _, err = testPool(t, Config{RPCs: []string{url}}).LedgerEntries(t.Context(), keys[:200], 0)
	if more := calls.Load() - 2; err != nil || more != 1 {
		t.Errorf("200 keys took %d calls, with the error %v", more, err)
	}

	if _, _, err := testPool(t, Config{Lake: t.TempDir()}).LedgerEntries(t.Context(), keys, 0); !errors.Is(err, ErrNoRPC) {
		t.Errorf("with only a lake, got %v", err)
	}
}

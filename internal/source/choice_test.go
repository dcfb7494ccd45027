package source

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func TestALakeDoesNotSayWhichLedgerIsTheLatest(t *testing.T) {
	chain := chainTo(1010)
	lake := writeLake(t, chain, simnet.LakeLayout{})
	rpc, url := serveRPC(t, extend(chain, 1030))
	rpc.SetFault(failWith(http.StatusBadGateway))
	f := follow(t, testPool(t, Config{RPCs: []string{url}, Lake: lake}), Position{})
	f.reaches(Stalled, "502")
	rpc.SetFault(nil)
	f.receives(1030, 1030)
}

func TestEntriesComeFromAnRPCThatHasReachedTheLedger(t *testing.T) {
	var urls []string
	for _, latest := range []uint32{1005, 1020, 1010} {
		_, url := serveRPC(t, chainTo(latest))
		urls = append(urls, url)
	}
	pool := testPool(t, Config{RPCs: urls})
	for asOf, want := range map[uint32]uint32{1005: 1005, 1006: 1020, 1021: 1020} {
		if _, got, err := pool.LedgerEntries(t.Context(), []string{"AAAA"}, asOf); got != want || err != nil {
			t.Errorf("as of %d: got ledger %d and %v, want %d", asOf, got, err, want)
		}
	}
}

func TestAWebLakeIsSearchedWhereItIsWanted(t *testing.T) {
	chain := chainTo(1020)
	lake := serveFolder(t, writeLake(t, chain, simnet.LakeLayout{}))
	_, url := forgetfulRPC(t, extend(chain, 1220), 1200)
	got, err := testPool(t, Config{RPCs: []string{url}, Lake: lake}).Spans(t.Context(), 1001, 1020)
	if want := []Span{{Oldest: 1000, Latest: 1020}, {Oldest: 1200, Latest: 1220}}; !slices.Equal(got, want) {
		t.Errorf("got %v and %v, want %v", got, err, want)
	}
}

func TestAURLTakenForAFolderIsNotQuoted(t *testing.T) {
	_, err := read(t, testPool(t, Config{Lake: "lake.example/hunter2"}), 1000, 1000)
	if wantError(t, err, "lake folder", manifestKey); strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}

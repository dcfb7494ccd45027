package simnet

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"sync"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// RPC serves a Chain as Stellar RPC does. Its settings may change while it serves.
type RPC struct {
	entries sync.Map // base64 LedgerKey to base64 LedgerEntryData

	mu       sync.Mutex
	settings settings
}

type settings struct {
	chain          *Chain
	oldest, latest uint32
	fault          Fault
	rewrite        func(Ledger) Ledger
}

// Fault sees each call before the RPC does, and reports whether it has answered it.
type Fault func(w http.ResponseWriter, call Call) (answered bool)

// NewRPC returns an RPC that serves the whole of a chain.
func NewRPC(chain *Chain) *RPC { return &RPC{settings: settings{chain: chain}} }

// SetChain serves another chain from now on, as after a network reset.
func (r *RPC) SetChain(chain *Chain) { r.change(func(s *settings) { s.chain = chain }) }

// SetOldest hides the ledgers before a sequence, as retention does. Zero hides none.
func (r *RPC) SetOldest(sequence uint32) { r.change(func(s *settings) { s.oldest = sequence }) }

// SetLatest hides the ledgers after a sequence, as lag does. Zero hides none.
func (r *RPC) SetLatest(sequence uint32) { r.change(func(s *settings) { s.latest = sequence }) }

// SetFault installs a fault. Nil removes it.
func (r *RPC) SetFault(fault Fault) { r.change(func(s *settings) { s.fault = fault }) }

// SetRewrite passes each ledger that getLedgers serves through a function. Nil removes it.
func (r *RPC) SetRewrite(rewrite func(Ledger) Ledger) {
	r.change(func(s *settings) { s.rewrite = rewrite })
}

// SetEntry makes getLedgerEntries serve an entry, in place of any with the same key.
func (r *RPC) SetEntry(entry xdr.LedgerEntryData) {
	r.entries.Store(must(xdr.MarshalBase64(must(entry.LedgerKey()))), must(xdr.MarshalBase64(entry)))
}

func (r *RPC) change(apply func(*settings)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	apply(&r.settings)
}

// snapshot takes the settings and the ledgers together, so that a ledger closed
// after a change of settings is never served without that change.
func (r *RPC) snapshot() (settings, []Ledger) {
	r.mu.Lock()
	defer r.mu.Unlock()
	s, ledgers := r.settings, r.settings.chain.all()
	index := func(sequence uint32) int {
		first := ledgers[0].Sequence
		return min(int(max(sequence, first)-first), len(ledgers)-1)
	}
	if s.latest != 0 {
		ledgers = ledgers[:index(s.latest)+1]
	}
	return s, ledgers[index(s.oldest):]
}

// ServeHTTP answers one JSON-RPC call.
func (r *RPC) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	var call Call
	if err := json.NewDecoder(request.Body).Decode(&call); err != nil {
		http.Error(w, "unparsable request", http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	s, ledgers := r.snapshot()
	if s.fault != nil && s.fault(w, call) {
		return
	}
	oldest, latest := ledgers[0], ledgers[len(ledgers)-1]
	switch call.Method {
	case "getLedgers":
		serveLedgers(w, call, ledgers, s.rewrite)
	case "getHealth":
		answer(w, call, healthResult{"healthy", latest.Sequence, latest.ClosedAt.Unix(), oldest.Sequence, oldest.ClosedAt.Unix(), len(ledgers)})
	case "getNetwork":
		answer(w, call, networkResult{s.chain.Passphrase(), protocolVersion})
	case "getLatestLedger":
		answer(w, call, describeLatest(latest))
	case "getLedgerEntries":
		answer(w, call, entriesResult{r.lookUp(call.Params.Keys, oldest.Sequence), latest.Sequence})
	default:
		call.Fail(w, codeNoSuchMethod, "method not found")
	}
}

func describeLatest(latest Ledger) latestResult {
	header := xdr.LedgerHeaderHistoryEntryView(latest.Header).MustHeader().MustRaw()
	return latestResult{
		ID:              hex.EncodeToString(latest.Hash[:]),
		ProtocolVersion: protocolVersion,
		Sequence:        latest.Sequence,
		CloseTime:       latest.ClosedAt.Unix(),
		Header:          base64.StdEncoding.EncodeToString(header),
		Meta:            string(latest.Meta),
	}
}

func (r *RPC) lookUp(keys []string, lastModified uint32) []entryResult {
	found := []entryResult{}
	for _, key := range keys {
		if data, ok := r.entries.Load(key); ok {
			found = append(found, entryResult{key, data.(string), lastModified})
		}
	}
	return found
}

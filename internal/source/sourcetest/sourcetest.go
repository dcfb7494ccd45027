// Package sourcetest has what the tests of the pool and of its backends share.
package sourcetest

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// WantError requires an error that has all the mentions.
func WantError(t testing.TB, err error, mentions ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("got no error, want one that mentions %q", mentions)
	}
	if !MentionsAll(err.Error(), mentions) {
		t.Fatalf("got the error %q, want one that mentions %q", err, mentions)
	}
}

// MentionsAll reports whether a text has all the mentions.
func MentionsAll(text string, mentions []string) bool {
	return !slices.ContainsFunc(mentions, func(mention string) bool { return !strings.Contains(text, mention) })
}

// Check requires no error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// WantLimit requires that try succeeds with a size at the limit, and fails with one more.
func WantLimit(t *testing.T, limit int, try func(size int) error) {
	t.Helper()
	Check(t, try(limit))
	WantError(t, try(limit+1), fmt.Sprintf("limit of %d MiB", limit>>20))
}

// ChainTo returns the ledgers from 1000 to tip.
func ChainTo(tip uint32) *simnet.Chain { return Extend(simnet.NewChain(simnet.ChainConfig{}), tip) }

// Extend closes ledgers of one event each.
func Extend(chain *simnet.Chain, tip uint32) *simnet.Chain {
	for chain.Tip() < tip {
		chain.Close(simnet.Event(simnet.Contract("token"), simnet.U32(chain.Tip()+1), simnet.Symbol("closed")))
	}
	return chain
}

// WriteLake exports a chain into a new folder.
func WriteLake(t testing.TB, chain *simnet.Chain, layout simnet.LakeLayout) (folder string) {
	t.Helper()
	folder = t.TempDir()
	Check(t, simnet.WriteLake(folder, chain, layout))
	return folder
}

// WithUnknownArm gives the topic "closed" a type that no protocol has.
func WithUnknownArm(raw []byte) []byte {
	return bytes.Replace(raw, []byte("\x0f\x00\x00\x00\x06closed"), []byte("\x7f\x00\x00\x00\x06closed"), 1)
}

// ExtendPaid closes ledgers of one call each, which has an event and pays a fee.
func ExtendPaid(chain *simnet.Chain, tip uint32) *simnet.Chain {
	for chain.Tip() < tip {
		event := simnet.Event(simnet.Contract("token"), simnet.U32(chain.Tip()+1), simnet.Symbol("closed"))
		chain.CloseTransactions(simnet.Transaction{Fee: 100, Events: []xdr.ContractEvent{event}})
	}
	return chain
}

// Forgery changes what a transaction is said to have emitted, and leaves the header as it is.
type Forgery func(*xdr.TransactionMetaV4)

// The forgeries are for the ledgers of ExtendPaid.
var (
	AlterCall Forgery = func(tx *xdr.TransactionMetaV4) { tx.Operations[0].Events[0].Body.V0.Data = simnet.U32(0) }
	AlterFee  Forgery = func(tx *xdr.TransactionMetaV4) { tx.Events[0].Event.Body.V0.Data.I128.Lo++ }
	OmitFees  Forgery = func(tx *xdr.TransactionMetaV4) { tx.Events = nil }
)

// Rewrite is for [simnet.RPC.SetRewrite].
func (forge Forgery) Rewrite(ledger simnet.Ledger) simnet.Ledger {
	var meta xdr.LedgerCloseMeta
	if err := meta.UnmarshalBinary(ledger.XDR()); err != nil {
		panic(err)
	}
	for _, tx := range meta.V2.TxProcessing {
		forge(tx.TxApplyProcessing.V4)
	}
	raw, err := meta.MarshalBinary()
	if err != nil {
		panic(err)
	}
	return ledger.WithXDR(raw)
}

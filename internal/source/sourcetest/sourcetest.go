// Package sourcetest has what the tests of the pool and of its backends share.
package sourcetest

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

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

package source

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/source/sourcetest"
)

var (
	honest                        sourcetest.Forgery = func(*xdr.TransactionMetaV4) {}
	alterCall, alterFee, omitFees                    = sourcetest.AlterCall, sourcetest.AlterFee, sourcetest.OmitFees
)

// copies is a pool of RPCs that serve one chain, each in its own way.
type copies struct {
	*Pool
	rpcs    []*simnet.RPC
	urls    []string
	refused sync.Map // by URL
}

func paidChain(tip uint32) *simnet.Chain { return sourcetest.ExtendPaid(chainTo(1000), tip) }

func serveCopies(t *testing.T, chain *simnet.Chain, config Config, forgeries ...sourcetest.Forgery) *copies {
	c := new(copies)
	for _, forge := range forgeries {
		rpc, url := serveRPC(t, chain)
		rpc.SetRewrite(forge.Rewrite)
		c.rpcs, c.urls = append(c.rpcs, rpc), append(c.urls, url)
	}
	config.RPCs = c.urls
	config.OnError = func(source string, refused bool) {
		if refused {
			c.refused.Store(source, true)
		}
	}
	impatient := quickRetries
	impatient.lag = 50 * time.Millisecond
	c.Pool = timedPool(t, config, impatient)
	return c
}

// tally counts the events of ledgers 1001 to 1003, which truly have two each.
func (c *copies) tally(t *testing.T) (events, proven int, err error) {
	err = c.Read(t.Context(), Position{}, 1001, 1003, func(ledger indexer.Ledger) error {
		for _, event := range ledger.Events {
			if events++; event.Proven {
				proven++
			}
		}
		return nil
	})
	return events, proven, err
}

func (c *copies) warnsOf(mention string) bool {
	return slices.ContainsFunc(c.Warnings(), func(warning string) bool { return strings.Contains(warning, mention) })
}

// paidChainOf is paidChain(1003) in another protocol.
func paidChainOf(t *testing.T, protocol xdr.Uint32) *simnet.Chain {
	chain := chainTo(1000)
	for usual := paidChain(1003); chain.Tip() < 1003; {
		var meta xdr.LedgerCloseMeta
		check(t, meta.UnmarshalBinary(usual.At(chain.Tip()+1).XDR()))
		meta.V2.LedgerHeader.Header.LedgerVersion = protocol
		raw, err := meta.MarshalBinary()
		check(t, err)
		_, err = chain.Append(raw)
		check(t, err)
	}
	return chain
}

func TestCopiesAreJudged(t *testing.T) {
	type forgeries = []sourcetest.Forgery
	newer := paidChainOf(t, 99)
	for name, test := range map[string]struct {
		sources        forgeries
		config         Config
		newer          bool
		events, proven int
		warning        string
		failure        string
	}{
		"honest":                           {sources: forgeries{honest}, events: 6, proven: 6},
		"an altered call":                  {sources: forgeries{alterCall, alterCall}, failure: "not what its header commits to"},
		"an altered call, and the truth":   {sources: forgeries{alterCall, honest}, events: 6, proven: 6, warning: "refused"},
		"an altered call, without proof":   {sources: forgeries{alterCall}, config: Config{SkipProof: true}, events: 6, warning: "--proof off"},
		"an altered fee":                   {sources: forgeries{alterFee}, failure: "add a second source"},
		"an altered fee from all":          {sources: forgeries{alterFee, alterFee}, events: 6, proven: 3, warning: "every source"},
		"an altered fee from all but one":  {sources: forgeries{alterFee, alterFee, honest}, events: 6, proven: 6, warning: "refused"},
		"an altered fee, and none":         {sources: forgeries{alterFee, alterCall}, failure: "not every source"},
		"no fees":                          {sources: forgeries{omitFees, omitFees}, events: 3, proven: 3, warning: "EMIT_CLASSIC_EVENTS"},
		"no fees, and then all":            {sources: forgeries{omitFees, omitFees, honest}, events: 6, proven: 6, warning: "refused"},
		"a newer protocol":                 {sources: forgeries{alterFee}, newer: true, events: 6, proven: 3, warning: "protocol 99"},
		"a newer protocol, from a quorum":  {sources: forgeries{alterFee, alterCall, alterFee}, config: Config{Quorum: 2}, newer: true, events: 6, proven: 3, warning: "protocol 99"},
		"a newer protocol, from one alone": {sources: forgeries{alterFee, honest}, config: Config{Quorum: 2}, newer: true, events: 6, proven: 6},
	} {
		t.Run(name, func(t *testing.T) {
			chain := paidChain(1003)
			if test.newer {
				chain = newer
			}
			c := serveCopies(t, chain, test.config, test.sources...)
			events, proven, err := c.tally(t)
			if test.failure != "" {
				wantError(t, err, "1001", c.urls[0], test.failure)
			} else if check(t, err); test.warning == "" && c.Warnings() != nil || test.warning != "" && !c.warnsOf(test.warning) {
				t.Errorf("got the warnings %q, want %q", c.Warnings(), test.warning)
			}
			if events != test.events || proven != test.proven {
				t.Errorf("got %d events, of which %d are proven; want %d and %d", events, proven, test.events, test.proven)
			}
		})
	}
}

// In protocol 23, stellar-core may put a mint before a call's own events.
func TestAnIncompleteCopyStillNeedsItsQuorum(t *testing.T) {
	id, err := xdr.MustNewNativeAsset().ContractID(simnet.Passphrase)
	check(t, err)
	mint := simnet.Event(strkey.MustEncode(strkey.VersionByteContract, id[:]), simnet.I128(5),
		simnet.Symbol("mint"), simnet.Address(simnet.Account("thief")), simnet.String("native"))
	addMint := func(meta *xdr.TransactionMetaV4) {
		omitFees(meta)
		meta.Operations[0].Events = slices.Insert(meta.Operations[0].Events, 0, mint)
	}
	events, proven, err := serveCopies(t, paidChainOf(t, 23), Config{Quorum: 2}, addMint, omitFees).tally(t)
	if err != nil || events != 3 || proven != 3 {
		t.Errorf("got %d events, of which %d are proven, and %v", events, proven, err)
	}
}

func TestForgeryStallsUntilTheTruthComes(t *testing.T) {
	chain := paidChain(1003)
	c := serveCopies(t, chain, Config{SkipGap: true}, alterCall, honest)
	c.rpcs[1].SetFault(failWith(http.StatusBadGateway))
	f := follow(t, c.Pool, after(chain, 1000))
	f.reaches(Stalled, c.urls[0]+": ledger 1001 is refused")
	f.receivedNoMore()
	c.rpcs[1].SetFault(nil)
	f.receives(1001, 1003)
	_, liar := c.refused.Load(c.urls[0])
	if _, other := c.refused.Load(c.urls[1]); !liar || other {
		t.Errorf("refusals were counted for the liar: %v, and for the other: %v", liar, other)
	}
}

func TestASourceDoesNotBearItselfOut(t *testing.T) {
	url := serveCopies(t, paidChain(1001), Config{}, alterFee).urls[0]
	_, err := read(t, testPool(t, Config{RPCs: []string{url, url + "/"}}), 1001, 1001)
	wantError(t, err, "add a second source")
	_, err = NewPool(Config{RPCs: []string{url, url + "/"}, Quorum: 2})
	wantError(t, err, "--quorum 2", "has 1")
}

type indexWithFees struct{ emptyIndex }

func (indexWithFees) HasFeeEvents(context.Context) (bool, error) { return true, nil }

func TestIncompleteCopyIsRefusedOnceFeesWereSeen(t *testing.T) {
	t.Run("in the index", func(t *testing.T) {
		c := serveCopies(t, paidChain(1003), Config{}, omitFees)
		c.UseIndex(indexWithFees{})
		_, _, err := c.tally(t)
		wantError(t, err, "EMIT_CLASSIC_EVENTS")
	})
	t.Run("on the way to it", func(t *testing.T) {
		chain := paidChain(1001)
		c := serveCopies(t, chain, Config{}, honest)
		f := follow(t, c.Pool, after(chain, 1000))
		f.receives(1001, 1001)
		c.rpcs[0].SetRewrite(omitFees.Rewrite)
		sourcetest.ExtendPaid(chain, 1002)
		f.reaches(Stalled, "1002", "EMIT_CLASSIC_EVENTS")
	})
}

func TestIncompleteCopyWaitsOnlyForASourceThatMayBeBetter(t *testing.T) {
	chain := paidChain(1001)
	c := serveCopies(t, chain, Config{}, omitFees, omitFees)
	c.rpcs[1].SetFault(failWith(http.StatusBadGateway))
	f := follow(t, c.Pool, after(chain, 1000))
	f.reaches(Stalled, "EMIT_CLASSIC_EVENTS", c.urls[1])
	c.rpcs[1].SetFault(nil)
	f.receives(1001, 1001)

	c.rpcs[1].SetFault(failWith(http.StatusBadGateway))
	sourcetest.ExtendPaid(chain, 1050)
	f.receives(1002, 1050)
}

func TestSecondOpinionsComeInPages(t *testing.T) {
	c := serveCopies(t, paidChain(1100), Config{}, omitFees, omitFees)
	calls := countCalls(c.rpcs[1], "getLedgers")
	wantRead(t, c.Pool, 1001, 1100)
	if calls.Load() > 10 {
		t.Errorf("the second source had %d calls for 100 ledgers", calls.Load())
	}
}

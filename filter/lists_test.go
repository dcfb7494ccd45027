package filter

import (
	"runtime"
	"slices"
	"testing"

	"github.com/stellar/go-stellar-sdk/strkey"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// watching returns a matcher whose filters all name one list of customers.
func watching(tb testing.TB, filters, customers int) *Matcher {
	tb.Helper()
	matcher := fill(filters, func(int) Spec { return Spec{AddressList: "customers"} })
	for n := range customers {
		if err := matcher.AddMember("customers", customer(n)); err != nil {
			tb.Fatal(err)
		}
	}
	return matcher
}

func TestAMemberIsHeldOnceInLittleMemory(t *testing.T) {
	const count = 50_000
	before := liveHeap()
	matcher := watching(t, 100, count)
	if each := (liveHeap() - before) / count; each > 46 {
		t.Errorf("a member takes %d bytes", each)
	}
	event := deposit()
	matches := matcher.Match(nil, event)
	if allocations := testing.AllocsPerRun(10, func() { matcher.Match(matches[:0], event) }); len(matches) != 100 || allocations > 0 {
		t.Errorf("got %d matches for %v allocations, want 100 for none", len(matches), allocations)
	}
	runtime.KeepAlive(matcher)
}

func TestMembersSurviveGrowthAndReuse(t *testing.T) {
	const count = 3 * chunkSize
	matcher := watching(t, 1, count)
	for n := 0; n < count; n += 2 {
		matcher.RemoveMember("customers", customer(n))
		if err := matcher.AddMember("others", customer(n)); err != nil {
			t.Fatal(err)
		}
	}
	matcher.ClearLists("others")
	for n := range count {
		if got := matcher.Match(nil, indexed(simnet.Transfer(token, ada, customer(n), 1))); len(got) != n%2 {
			t.Fatalf("customer %d has the matches %v", n, got)
		}
	}
	if matcher.members.used != count {
		t.Errorf("%d slots are in use, so freed ones were not taken again", matcher.members.used)
	}
}

func TestAnAccountIsNotTheContractOfTheSameBytes(t *testing.T) {
	var matcher Matcher
	matcher.Set(1, compile(Spec{ContractList: "all"}))
	matcher.Set(2, compile(Spec{AddressList: "all"}))
	twin := strkey.MustEncode(strkey.VersionByteContract, strkey.MustDecode(strkey.VersionByteAccountID, ada))
	if err := matcher.AddMember("all", twin); err != nil {
		t.Fatal(err)
	}
	if got := matcher.Match(nil, indexed(simnet.Transfer(twin, ada, ben, 1))); !slices.Equal(got, []int64{1}) {
		t.Errorf("got %v, want only the filter on contracts", got)
	}
	if matcher.AddMember("all", strkey.MustEncode(strkey.VersionByteLiquidityPool, make([]byte, 32))) == nil {
		t.Error("a liquidity pool became a member")
	}
}

func BenchmarkList(b *testing.B) {
	before := liveHeap()
	matcher, event := watching(b, 1, 1_000_000), deposit()
	held := liveHeap() - before
	var ids []int64
	for b.Loop() {
		ids = matcher.Match(ids[:0], event)
	}
	if len(ids) != 1 {
		b.Fatalf("got %v, want one match", ids)
	}
	b.ReportMetric(float64(held)/1e6, "bytes/member")
}

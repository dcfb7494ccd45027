package filter

import (
	"fmt"
	"runtime"
	"slices"
	"testing"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// deposit pays 7 to the seventh customer, with muxed id 7, on the seventh contract.
func deposit() *indexer.Event {
	return indexed(simnet.Event(simnet.Contract("7"), payment(7, simnet.U64(7)),
		transfer, simnet.Address(ada), simnet.Address(customer(7)), simnet.String("native")))
}

func fill(count int, spec func(n int) Spec) *Matcher {
	matcher := new(Matcher)
	for n := range count {
		matcher.Set(int64(n), compile(spec(n)))
	}
	return matcher
}

func oneCustomer(n int) Spec {
	return Spec{ContractID: simnet.Contract("7"), Topics: [4]string{encoded(transfer), "", customer(n)}}
}

func TestMatcherTestsFewFiltersThatDoNotMatch(t *testing.T) {
	seventh := simnet.Contract("7")
	own := func(n int) string { return simnet.Contract(fmt.Sprint(n)) }
	manyContracts, manyCustomers := numbered(0, 20, simnet.Contract), numbered(0, 20, simnet.Account)
	for name, spec := range map[string]func(n int) Spec{
		"one contract, own topic":    oneCustomer,
		"own contract, one topic":    func(n int) Spec { return Spec{ContractID: own(n), Topics: [4]string{encoded(transfer)}} },
		"own contract, one address":  func(n int) Spec { return Spec{ContractID: own(n), Addresses: []string{ada}} },
		"own muxed id":               func(n int) Spec { return Spec{Addresses: []string{muxed(customer(7), uint64(n))}} },
		"own memo":                   func(n int) Spec { return Spec{ContractID: seventh, Data: where("to_muxed_id", "eq", fmt.Sprint(n))} },
		"own threshold":              func(n int) Spec { return Spec{ContractID: seventh, Data: where("amount", "gte", fmt.Sprint(n))} },
		"shared contract, own topic": func(n int) Spec { return Spec{Contracts: []string{seventh, own(n)}, Topics: [4]string{2: customer(n)}} },
		"shared contracts, own addresses": func(n int) Spec {
			return Spec{Contracts: manyContracts, Addresses: numbered(20*n, 20, simnet.Account)}
		},
		"own contracts, shared addresses": func(n int) Spec {
			return Spec{Contracts: numbered(20*n, 20, simnet.Contract), Addresses: manyCustomers}
		},
	} {
		t.Run(name, func(t *testing.T) {
			matcher, event := fill(500, spec), deposit()
			matches := matcher.Match(nil, event)
			if len(matches) == 0 {
				t.Fatal("nothing matched")
			}
			if allocations := testing.AllocsPerRun(10, func() { matcher.Match(matches[:0], event) }); allocations > 0 {
				t.Errorf("an event costs %v allocations", allocations)
			}
			// Once every filter says yes, Match gives away which ones it asked.
			for _, e := range matcher.entries {
				e.filter = new(Filter)
			}
			if tested := len(matcher.Match(nil, event)); tested > len(matches)+crowd {
				t.Errorf("%d filters were tested to find %d", tested, len(matches))
			}
		})
	}
}

func TestLongListsAreNotMultiplied(t *testing.T) {
	var matcher Matcher
	matcher.Set(1, compile(Spec{
		Contracts: numbered(0, MaxContracts, simnet.Contract),
		Events:    []string{"transfer", "mint"},
		Addresses: numbered(0, MaxAddresses, simnet.Account),
	}))
	if keys := len(matcher.table.sole); keys != MaxAddresses {
		t.Errorf("the filter has %d keys, want one for each address", keys)
	}
	if got := matcher.Match(nil, deposit()); !slices.Equal(got, []int64{1}) {
		t.Errorf("got %v, want the filter to match", got)
	}
}

func TestASimpleFilterTakesLittleMemory(t *testing.T) {
	const count = 10_000
	before := liveHeap()
	matcher := fill(count, oneCustomer)
	if each := (liveHeap() - before) / count; each > 500 {
		t.Errorf("a filter takes %d bytes", each)
	}
	runtime.KeepAlive(matcher)
}

func liveHeap() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func BenchmarkMatcher(b *testing.B) {
	fullList := func(n int) Spec { return Spec{Addresses: numbered(n*MaxAddresses, MaxAddresses, simnet.Account)} }
	for _, bench := range []struct {
		name  string
		count int
		spec  func(n int) Spec
	}{
		{"webhooks=10", 10, oneCustomer},
		{"webhooks=100000", 100_000, oneCustomer},
		{"addresses=10", 1, func(int) Spec { return Spec{Addresses: numbered(0, 10, simnet.Account)} }},
		{"addresses=1000000", 100, fullList},
	} {
		b.Run(bench.name, func(b *testing.B) {
			before := liveHeap()
			matcher, event := fill(bench.count, bench.spec), deposit()
			held := liveHeap() - before
			var ids []int64
			b.ReportAllocs()
			for b.Loop() {
				ids = matcher.Match(ids[:0], event)
			}
			if len(ids) != 1 {
				b.Fatalf("got %v, want one match", ids)
			}
			b.ReportMetric(float64(max(held, 0))/(1<<20), "MiB")
		})
	}
}

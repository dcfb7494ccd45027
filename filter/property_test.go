package filter

import (
	"bytes"
	"encoding/json"
	"flag"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"
	"pgregory.net/rapid"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// Every run draws the same cases, unless it is given another -rapid.seed.
func init() {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
}

// The pools are small so that filters often match and often share keys, yet
// large enough for lists whose combinations pass maxCombinations.
var (
	contractPool = numbered(0, 6, simnet.Contract)
	namePool     = []string{"transfer", "mint", "burn", "swap", "sync"}
	entryPool    = append([]string{"swap/mint", "transfer/transfer"}, namePool...)
	listPool     = []string{"pools", "customers"}
	addressPool  = []string{ben, muxed(ben, 1), ada, muxed(ben, 2), token, muxed(ada, 1)}

	anyTopic = rapid.SampledFrom([]xdr.ScVal{
		simnet.Address(ben), simnet.Address(ada), transfer, muxedValue(ben, 1), simnet.Address(token),
		mint, simnet.String("transfer"), simnet.U32(1),
	})
	anyScalar = rapid.SampledFrom([]xdr.ScVal{
		simnet.U64(1), simnet.U64(2), simnet.I128(0), simnet.I128(-1), simnet.U32(2), simnet.WideI128(1, 0), mint, simnet.Void(),
	})
	anyData = rapid.OneOf(anyScalar, rapid.Custom(func(t *rapid.T) xdr.ScVal {
		return simnet.Map(
			simnet.Field("amount", anyScalar.Draw(t, "amount")),
			simnet.Field("items", simnet.Vec(rapid.SliceOfN(anyScalar, 0, 2).Draw(t, "items")...)),
			simnet.Field("to_muxed_id", anyScalar.Draw(t, "id")),
		)
	}))
)

var anyEvent = rapid.Custom(func(t *rapid.T) xdr.ContractEvent {
	topics := rapid.SliceOfN(anyTopic, 0, 5).Draw(t, "topics")
	if !rarely(t) {
		topics = slices.Insert(topics, 0, simnet.Symbol(rapid.SampledFrom(namePool).Draw(t, "name")))
	}
	event := simnet.Event(rapid.SampledFrom(contractPool).Draw(t, "contract"), anyData.Draw(t, "data"), topics...)
	if rarely(t) {
		event.ContractId = nil
	}
	return event
})

var anyCondition = rapid.Custom(func(t *rapid.T) Condition {
	c := Condition{
		Path:  rapid.SampledFrom([]string{"amount", "to_muxed_id", "", "items.1"}).Draw(t, "path"),
		Op:    rapid.SampledFrom(operatorNames).Draw(t, "op"),
		Value: []byte(rapid.SampledFrom([]string{"1", "2", "0", "-1", "18446744073709551616"}).Draw(t, "value")),
	}
	if (c.Op == "eq" || c.Op == "ne") && rarely(t) {
		c.Value = strconv.AppendQuote(nil, encoded(mint))
	}
	return c
})

var anySpec = rapid.Custom(func(t *rapid.T) Spec {
	some := func(pool []string) []string {
		return rapid.Permutation(pool).Draw(t, "pool")[:rapid.SampledFrom([]int{0, 0, 5, 1, 2}).Draw(t, "count")]
	}
	spec := Spec{Contracts: some(contractPool), Events: some(entryPool), Addresses: some(addressPool)}
	if len(spec.Contracts) == 1 {
		spec.ContractID, spec.Contracts = spec.Contracts[0], nil
	}
	for position := range spec.Topics {
		if rarely(t) {
			spec.Topics[position] = encoded(anyTopic.Draw(t, "topic"))
		}
	}
	spec.Data = rapid.SliceOfN(anyCondition, 0, 2).Draw(t, "data")
	return spec
}).Filter(func(spec Spec) bool {
	_, err := Compile(spec, "")
	return err == nil // a muxed address may have fallen where it cannot match
})

func rarely(t *rapid.T) bool { return rapid.IntRange(0, 7).Draw(t, "chance") == 5 }

func TestMatcherAgreesWithNaiveMatching(t *testing.T) {
	matches := 0
	rapid.Check(t, func(t *rapid.T) {
		var matcher Matcher
		specs := map[int64]Spec{}
		lists, anyList := map[string][]string{}, rapid.SampledFrom(listPool)
		anyMember := rapid.SampledFrom(slices.Concat(addressPool, contractPool))
		set := func(id int64, spec Spec) {
			for _, name := range []*string{&spec.AddressList, &spec.ContractList} {
				*name = rapid.SampledFrom(append([]string{"", "", ""}, listPool...)).Draw(t, "list")
			}
			specs[id] = spec
			matcher.Set(id, compile(spec))
		}
		anyID := rapid.Int64Range(0, 40)
		t.Repeat(map[string]func(*rapid.T){
			"set": func(t *rapid.T) { set(anyID.Draw(t, "id"), anySpec.Draw(t, "spec")) },
			"set a crowd that differs in data": func(t *rapid.T) {
				spec, first := anySpec.Draw(t, "spec"), anyID.Draw(t, "id")
				for i := range int64(crowd + 2) {
					spec.Data = rapid.SliceOfN(anyCondition, 0, 1).Draw(t, "data")
					set(first+i, spec)
				}
			},
			"delete": func(t *rapid.T) {
				id := anyID.Draw(t, "id")
				delete(specs, id)
				matcher.Delete(id)
			},
			"add members": func(t *rapid.T) {
				list := anyList.Draw(t, "list")
				for _, member := range rapid.SliceOfN(anyMember, 1, 8).Draw(t, "members") {
					if err := matcher.AddMember(list, member); err != nil {
						t.Fatal(err)
					}
					lists[list] = append(lists[list], member)
				}
			},
			"remove members": func(t *rapid.T) {
				list, member := anyList.Draw(t, "list"), anyMember.Draw(t, "member")
				matcher.RemoveMember(list, member)
				lists[list] = slices.DeleteFunc(lists[list], func(held string) bool { return held == member })
				if rarely(t) {
					matcher.ClearLists(list)
					delete(lists, list)
				}
			},
			"": func(t *rapid.T) {
				event := anyEvent.Draw(t, "event")
				const earlier = 99 // what dst already holds must stay as it is
				want := []int64{earlier}
				for _, id := range slices.Sorted(maps.Keys(specs)) {
					if naiveMatch(specs[id], event) && naiveListed(specs[id], lists, event) {
						want = append(want, id)
						matches++
					}
				}
				if got := matcher.Match([]int64{earlier}, indexed(event)); !slices.Equal(got, want) {
					t.Fatalf("got %v, want %v", got, want)
				}
			},
		})
		for id := range specs {
			matcher.Delete(id)
		}
		if left := len(matcher.entries) + len(matcher.shapes) + len(matcher.table.sole) + len(matcher.table.shared); left > 0 {
			t.Fatalf("%d things are left after every filter was deleted", left)
		}
	})
	if matches < 500 {
		t.Errorf("only %d matches were drawn, too few to show much", matches)
	}
}

func TestFilterAgreesWithNaiveMatchingAndItsTerms(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		events := rapid.SliceOfN(anyEvent, 20, 20).Draw(t, "events")
		for _, spec := range rapid.SliceOfN(anySpec, 20, 20).Draw(t, "specs") {
			f := compile(spec)
			for _, drawn := range events {
				event, want := indexed(drawn), naiveMatch(spec, drawn)
				if got := f.Match(event); got != want {
					t.Fatalf("%+v on %x: got %t, want %t", spec, event.XDR, got, want)
				}
				isHeld := func(term []byte) bool {
					return bytes.Equal(term, event.Contract) ||
						slices.ContainsFunc(event.Topics, func(topic []byte) bool { return bytes.Equal(term, topic) })
				}
				for _, group := range f.Terms() {
					if want && !slices.ContainsFunc(group, isHeld) {
						t.Fatalf("%+v matches %x, which holds none of %x", spec, event.XDR, group)
					}
				}
			}
		}
	})
}

func TestStoredSpecCompilesToTheSameFilter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := compile(anySpec.Draw(t, "spec"))
		var stored Spec
		if err := json.Unmarshal(must(json.Marshal(f.Spec())), &stored); err != nil {
			t.Fatal(err)
		}
		if again := compile(stored); !reflect.DeepEqual(f, again) {
			t.Fatalf("got %+v, want %+v", again, f)
		}
	})
}

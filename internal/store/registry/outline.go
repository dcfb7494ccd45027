package registry

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/typed"
)

// outline is what sets a filter's events apart from others, for --max-fanout.
//
// An event is taken to have one value of each field, and so one address. A comparison
// of amounts sets nothing apart. Nor does a list, which may gain any member later.
type outline struct {
	demands     []demand
	forCustomer bool // it asks for more than contracts and names
}

// demand is the values that one field may have.
type demand struct {
	field  hash
	values []hash // sorted
}

type hash uint64

var hashSeed = maphash.MakeSeed()

func hashOf(text string) hash { return hash(maphash.String(hashSeed, text)) }

// outlineOf takes a canonical filter.
func outlineOf(spec filter.Spec, passphrase string) (o outline) {
	contracts := []string{spec.ContractID}
	for _, contract := range spec.Contracts {
		if typed.IsAsset(contract) {
			contract, _ = typed.ContractOn(contract, passphrase) // it was checked when it was stored
		}
		contracts = append(contracts, contract)
	}
	o.add("contract", contracts...)
	o.add("name", namesOf(spec)...)
	broad := len(o.demands)
	o.add("address", spec.Addresses...)
	for i, topic := range spec.Topics[1:] {
		o.add(fmt.Sprint("topic", i+2), topic)
	}
	for _, condition := range spec.Data {
		if condition.Op == "eq" {
			o.add("data "+condition.Path, string(condition.Value))
		}
	}
	o.forCustomer = len(o.demands) > broad
	return o
}

// namesOf spells a first topic alike, whether topic1 or events gives it.
func namesOf(spec filter.Spec) (names []string) {
	if topic, _ := base64.StdEncoding.DecodeString(spec.Topics[0]); len(topic) > 0 {
		return []string{cmp.Or(string(scval.NameAt([][]byte{topic}, 0)), string(topic))}
	}
	for _, entry := range spec.Events {
		first, _, _ := strings.Cut(entry, "/")
		names = append(names, first)
	}
	return names
}

// add demands one of the values that are not empty, if there are any.
func (o *outline) add(field string, values ...string) {
	d := demand{field: hashOf(field)}
	for _, value := range values {
		if value != "" {
			d.values = append(d.values, hashOf(value))
		}
	}
	if slices.Sort(d.values); d.values != nil {
		d.values = slices.Compact(d.values)
		o.demands = append(o.demands, d)
	}
}

// within narrows o to the events that another matches too, and reports whether there can be any.
func (o outline) within(other outline) (outline, bool) {
	o.demands = slices.Clone(o.demands)
	for i := range o.demands {
		own := &o.demands[i]
		for _, theirs := range other.demands {
			if theirs.field == own.field {
				own.values = slices.DeleteFunc(slices.Clone(own.values), func(value hash) bool {
					_, shared := slices.BinarySearch(theirs.values, value)
					return !shared
				})
			}
		}
		if len(own.values) == 0 {
			return outline{}, false
		}
	}
	return o, true
}

// maxCrowdSteps bounds the time and memory of largestCrowd. It is ten for each address that a tenant may have by default.
const maxCrowdSteps = 10 * DefaultMaxAddresses

// largestCrowd returns a number that no event's matches among the outlines exceed.
func largestCrowd(outlines []outline) int {
	all, steps := make([]partlyMet, len(outlines)), maxCrowdSteps
	for i := range outlines {
		all[i].outline = &outlines[i]
	}
	return largestAmong(all, &steps)
}

// partlyMet is an outline whose first demands an event meets.
type partlyMet struct {
	*outline
	met int
}

// largestAmong sorts outlines by their next demand. For each field, an event can then satisfy only one value's.
func largestAmong(outlines []partlyMet, stepsLeft *int) (largest int) {
	if len(outlines) == 1 || *stepsLeft <= 0 {
		return len(outlines)
	}
	byField := map[hash]map[hash][]partlyMet{}
	for _, o := range outlines {
		if o.met == len(o.demands) {
			largest++
			continue
		}
		next := o.demands[o.met]
		if byField[next.field] == nil {
			byField[next.field] = map[hash][]partlyMet{}
		}
		*stepsLeft -= len(next.values)
		for _, value := range next.values {
			byField[next.field][value] = append(byField[next.field][value], partlyMet{o.outline, o.met + 1})
		}
	}
	for _, byValue := range byField {
		var best int
		var last []partlyMet // filters with the same long list make the same group for each of its values
		for _, group := range byValue {
			if len(group) > best && !slices.Equal(group, last) {
				best, last = max(best, largestAmong(group, stepsLeft)), group
			}
		}
		largest += best
	}
	return largest
}

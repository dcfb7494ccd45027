package registry

import (
	"hash/maphash"
	"slices"
	"strings"

	"github.com/sorohook/sorohook/filter"
)

// crowd names some events that a filter matches, as far as they are told apart for --max-fanout.
// An empty field stands for any value. A comparison of amounts sets no events apart.
type crowd struct {
	contract, name string
	customer       string // an address, with the other topics and the equalities that the filter asks for
}

var crowdSeed = maphash.MakeSeed()

func (c crowd) hash() uint64 { return maphash.Comparable(crowdSeed, c) }

// around returns the crowds whose webhooks also match this one's events, itself among them.
// It never widens the customer, so that one webhook for each customer is never refused.
func (c crowd) around() []crowd {
	var wider []crowd
	for _, contract := range slices.Compact([]string{c.contract, ""}) {
		for _, name := range slices.Compact([]string{c.name, ""}) {
			wider = append(wider, crowd{contract, name, c.customer})
		}
	}
	return wider
}

// crowdsOf returns the crowds of a canonical filter.
func crowdsOf(spec filter.Spec) []crowd {
	anyIfNone := func(values []string, other string) []string {
		if len(values) == 0 {
			return []string{other}
		}
		return values
	}
	contracts := anyIfNone(spec.Contracts, spec.ContractID+spec.ContractList)
	names, addresses := anyIfNone(spec.Events, spec.Topics[0]), anyIfNone(spec.Addresses, spec.AddressList)
	// Counting long lists as wildcards keeps the crowds about as few as the filter's values.
	const fewCrowds = 64
	if len(names)*len(contracts)*len(addresses) > max(fewCrowds, len(contracts), len(addresses)) {
		names = []string{""}
	}
	if len(contracts)*len(addresses) > max(fewCrowds, len(contracts)) {
		contracts = []string{""}
	}
	exact := strings.Join(spec.Topics[1:], " ")
	for _, condition := range spec.Data {
		if condition.Op == "eq" {
			exact += encode(condition)
		}
	}
	var crowds []crowd
	for _, contract := range contracts {
		for _, name := range names {
			for _, address := range addresses {
				crowds = append(crowds, crowd{contract, name, address + exact})
			}
		}
	}
	return crowds
}

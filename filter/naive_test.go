package filter

import (
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"
)

// naiveMatch is the rules read word for word, on the SDK's decoded values. It
// takes topics in base64 and values as integers or quoted base64.
func naiveMatch(spec Spec, event xdr.ContractEvent) bool {
	body := event.Body.MustV0()
	contracts := spec.Contracts
	if spec.ContractID != "" {
		contracts = []string{spec.ContractID}
	}
	isContract := func(contract string) bool {
		return event.ContractId != nil && contract == strkey.MustEncode(strkey.VersionByteContract, event.ContractId[:])
	}
	isName := func(entry string) bool {
		for position, name := range strings.Split(entry, "/") {
			if position >= len(body.Topics) || !isSymbol(body.Topics[position], name) && !isString(body.Topics[position], name) {
				return false
			}
		}
		return true
	}
	var addresses []string
	for position := range body.Topics {
		for _, value := range naiveTopic(body, position) {
			if address, ok := value.GetAddress(); ok {
				addresses = append(addresses, must(address.String()))
			}
		}
	}
	isPresent := func(address string) bool { return slices.Contains(addresses, address) }
	for position, want := range spec.Topics {
		if want != "" && !slices.ContainsFunc(naiveTopic(body, position), func(v xdr.ScVal) bool { return encoded(v) == want }) {
			return false
		}
	}
	return anyOrEmpty(contracts, isContract) && anyOrEmpty(spec.Events, isName) && anyOrEmpty(spec.Addresses, isPresent) &&
		!slices.ContainsFunc(spec.Data, func(c Condition) bool { return !naiveHolds(c, body.Data) })
}

func anyOrEmpty(list []string, holds func(string) bool) bool {
	return len(list) == 0 || slices.ContainsFunc(list, holds)
}

func isSymbol(value xdr.ScVal, name string) bool {
	return value.Sym != nil && string(*value.Sym) == name
}

func isString(value xdr.ScVal, text string) bool {
	return value.Str != nil && string(*value.Str) == text
}

// naiveListed holds an event against a spec's lists, as if their members were written out.
func naiveListed(spec Spec, lists map[string][]string, event xdr.ContractEvent) bool {
	addresses, contracts := lists[spec.AddressList], lists[spec.ContractList]
	return (spec.AddressList == "" || len(addresses) > 0) && (spec.ContractList == "" || len(contracts) > 0) &&
		naiveMatch(Spec{Addresses: addresses, Contracts: contracts}, event)
}

// naiveTopic returns the values that a position counts as holding.
func naiveTopic(body xdr.ContractEventV0, position int) []xdr.ScVal {
	if position >= len(body.Topics) {
		return nil
	}
	topic := body.Topics[position]
	isRecipient := position == 2 && isSymbol(body.Topics[0], "transfer") || position == 1 && isSymbol(body.Topics[0], "mint")
	id, _ := naiveChild(body.Data, "to_muxed_id")
	if isRecipient && id.U64 != nil && topic.Address != nil && topic.Address.AccountId != nil {
		return []xdr.ScVal{topic, muxedValue(topic.Address.AccountId.Address(), uint64(*id.U64))}
	}
	return []xdr.ScVal{topic}
}

func naiveChild(value xdr.ScVal, step string) (xdr.ScVal, bool) {
	if entries, ok := value.GetMap(); ok {
		for _, entry := range *entries {
			if isSymbol(entry.Key, step) {
				return entry.Val, true
			}
		}
	}
	if items, ok := value.GetVec(); ok {
		if index, err := strconv.Atoi(step); err == nil && index < len(*items) {
			return (*items)[index], true
		}
	}
	return xdr.ScVal{}, false
}

func naiveInteger(value xdr.ScVal) (*big.Int, bool) {
	if value.U32 == nil && value.U64 == nil && value.I128 == nil {
		return nil, false
	}
	return new(big.Int).SetString(value.String(), 10)
}

func naiveHolds(c Condition, data xdr.ScVal) bool {
	if _, isBare := naiveInteger(data); c.Path != "" && (c.Path != "amount" || !isBare) {
		for step := range strings.SplitSeq(c.Path, ".") {
			var found bool
			if data, found = naiveChild(data, step); !found {
				return false
			}
		}
	}
	got, gotInteger := naiveInteger(data)
	want, wantInteger := new(big.Int).SetString(string(c.Value), 10)
	if !gotInteger || !wantInteger {
		same := strconv.Quote(encoded(data)) == string(c.Value)
		return c.Op == "eq" && same || c.Op == "ne" && !same
	}
	return slices.Contains([][]string{{"lt", "lte", "ne"}, {"eq", "lte", "gte"}, {"gt", "gte", "ne"}}[got.Cmp(want)+1], c.Op)
}

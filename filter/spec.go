package filter

import (
	"encoding/base64"
	"encoding/json"
	"slices"

	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// The most entries that each list of a [Spec] may have.
const (
	MaxContracts  = 1_000
	MaxEvents     = 100
	MaxAddresses  = 10_000
	MaxConditions = 16
)

// Spec describes a filter as people write it, and its JSON is how a filter is
// stored. An event must meet every field that is not empty, so the zero Spec
// matches all events.
//
// A muxed M address, as a topic or in Addresses, matches that very value, and
// also its G address as the recipient of a transfer or a mint whose data has
// its id as to_muxed_id.
type Spec struct {
	// ContractID is the one contract to follow, as C… or 64 hex digits.
	ContractID string `json:"contract_id,omitempty"`
	// Contracts takes the place of ContractID, to follow any of several. An
	// entry may also name an asset, as native or CODE:ISSUER.
	Contracts []string `json:"contracts,omitempty"`
	// Topics holds the exact value for each position, as base64 XDR, XDR-JSON,
	// an address, or a type and its content such as symbol:transfer. "" and "*"
	// match anything, even a position that the event lacks.
	Topics [4]string `json:"topics,omitzero"`
	// Events lists names, one of which the first topic must spell, as a symbol or
	// a string. An entry such as SoroswapPair/swap names the first two topics.
	Events []string `json:"events,omitempty"`
	// Addresses lists addresses, one of which must be a topic, at any position.
	Addresses []string `json:"addresses,omitempty"`
	// AddressList and ContractList name lists of a [Matcher], and match as
	// Addresses and Contracts would with those lists' members.
	AddressList  string `json:"address_list,omitempty"`
	ContractList string `json:"contract_list,omitempty"`
	// Data lists conditions on the event's data, all of which must hold.
	Data []Condition `json:"data,omitempty"`
}

// Condition compares a part of an event's data with a value. It never holds if
// the data has no such part.
type Condition struct {
	// Path is map keys and vector indexes joined by dots, or "" for the whole
	// data. "amount" also finds data that is a bare integer.
	Path string `json:"path"`
	// Op is eq, ne, gt, gte, lt or lte. The last four hold only of integers.
	Op string `json:"op"`
	// Value is a JSON integer or a decimal string, which is compared exactly
	// with an integer of any type. For eq and ne it may also be true, false, or
	// anything that a topic may be written as.
	Value json.RawMessage `json:"value"`
}

// Spec returns the filter in canonical form, which compiles to the same filter:
// topics in standard base64, contracts as C… or the asset names they were given
// by, integers as decimal strings, and lists other than Data sorted and without
// repeats.
func (f *Filter) Spec() Spec {
	var spec Spec
	for _, c := range f.clauses {
		switch c.field {
		case fieldName:
			spec.Events = spell(c.values, func(entry []byte) string { return string(entry) })
		case fieldContractList:
			spec.ContractList = string(c.values.at(0))
		case fieldAddressList:
			spec.AddressList = string(c.values.at(0))
		case fieldAddress:
			spec.Addresses = spell(c.values, addressText)
		case fieldContract:
			if f.listsContracts {
				spec.Contracts = spell(c.values, f.contractText)
			} else {
				spec.ContractID = f.contractText(c.values.at(0))
			}
		default:
			spec.Topics[c.field.position()] = base64.StdEncoding.EncodeToString(c.values.at(0))
		}
	}
	for _, c := range f.conditions {
		spec.Data = append(spec.Data, Condition{Path: c.path, Op: operatorNames[c.op], Value: c.operand.json()})
	}
	return spec
}

func spell(values valueSet, text func(value []byte) string) []string {
	texts := make([]string, 0, values.len())
	for value := range values.all() {
		texts = append(texts, text(value))
	}
	slices.Sort(texts)
	return texts
}

func addressText(address []byte) string {
	text, _ := scval.AsAddress(address)
	return text
}

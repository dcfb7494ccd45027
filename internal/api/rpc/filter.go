package rpc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	protocol "github.com/stellar/go-stellar-sdk/protocols/rpc"
	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
)

// The most that one call may have, over all its filters.
const (
	maxFilters   = 100
	maxContracts = 1_000
	maxPatterns  = 100
)

// anyOf is a call's filters, as the index takes them. Those of package filter cannot
// serve: they let an event have any number of topics, and see a muxed recipient in its data.
type anyOf []eventFilter

// eventFilter asks nothing with a field that is empty.
type eventFilter struct {
	types     protocol.EventTypeSet
	contracts [][]byte // in order
	patterns  []pattern
}

// pattern is the XDR of each topic, with nil for any value.
type pattern struct {
	topics [][]byte
	open   bool // more may follow
}

func compileFilters(filters []protocol.EventFilter) (anyOf, error) {
	contracts, patterns := 0, 0
	for _, f := range filters {
		contracts, patterns = contracts+len(f.ContractIDs), patterns+len(f.Topics)
	}
	if len(filters) > maxFilters || contracts > maxContracts || patterns > maxPatterns {
		return nil, fmt.Errorf("a call may have %d filters, with %d contract ids and %d topic patterns in all; this has %d, %d and %d",
			maxFilters, maxContracts, maxPatterns, len(filters), contracts, patterns)
	}
	if len(filters) == 0 {
		filters = []protocol.EventFilter{{}}
	}
	compiled := make(anyOf, len(filters))
	for i, f := range filters {
		var err error
		if compiled[i], err = compileFilter(f); err != nil {
			return nil, fmt.Errorf("filters[%d].%w", i, err)
		}
	}
	return compiled, nil
}

func compileFilter(f protocol.EventFilter) (eventFilter, error) {
	compiled := eventFilter{types: f.EventType}
	for name := range f.EventType {
		if name != protocol.EventTypeContract && name != protocol.EventTypeSystem {
			return compiled, errors.New("type: it must be contract, system, or both with a comma")
		}
	}
	for i, text := range f.ContractIDs {
		id, err := strkey.Decode(strkey.VersionByteContract, text)
		if err != nil || len(id) != len(xdr.ContractId{}) {
			return compiled, fmt.Errorf("contractIds[%d]: it is not a C… address in capitals, or has a typo", i)
		}
		compiled.contracts = append(compiled.contracts, id)
	}
	slices.SortFunc(compiled.contracts, bytes.Compare)
	for i, segments := range f.Topics {
		p, err := compilePattern(segments)
		if err != nil {
			return compiled, fmt.Errorf("topics[%d]: %w", i, err)
		}
		compiled.patterns = append(compiled.patterns, p)
	}
	if len(f.Topics) == 0 {
		compiled.patterns = []pattern{{open: true}}
	}
	return compiled, nil
}

func compilePattern(segments protocol.TopicFilter) (p pattern, err error) {
	if err := segments.Valid(); err != nil {
		return p, err
	}
	for _, segment := range segments {
		switch {
		case segment.ScVal != nil:
			value, err := segment.ScVal.MarshalBinary()
			if err != nil {
				return p, err
			}
			p.topics = append(p.topics, value)
		case *segment.Wildcard == protocol.WildCardExactOne:
			p.topics = append(p.topics, nil)
		default:
			p.open = true
		}
	}
	return p, nil
}

func (a anyOf) Match(event *indexer.Event) bool {
	return slices.ContainsFunc(a, func(f eventFilter) bool { return f.matches(event) })
}

func (f eventFilter) matches(event *indexer.Event) bool {
	if _, named := f.types[typeOf(event)]; !named && len(f.types) > 0 {
		return false
	}
	if _, named := slices.BinarySearchFunc(f.contracts, event.Contract, bytes.Compare); !named && len(f.contracts) > 0 {
		return false
	}
	return slices.ContainsFunc(f.patterns, func(p pattern) bool { return p.matches(event.Topics) })
}

func (p pattern) matches(topics [][]byte) bool {
	if p.open {
		topics = topics[:min(len(topics), len(p.topics))]
	}
	return slices.EqualFunc(p.topics, topics, func(want, got []byte) bool { return want == nil || bytes.Equal(want, got) })
}

func typeOf(event *indexer.Event) string {
	const beforeContract = 8 // the extension point, and whether there is a contract
	if xdr.ContractEventType(binary.BigEndian.Uint32(event.XDR[beforeContract+len(event.Contract):])) == xdr.ContractEventTypeSystem {
		return protocol.EventTypeSystem
	}
	return protocol.EventTypeContract
}

// Terms returns groups of which every match holds a term each. An event may match by
// any filter's pattern, so each group has something that each of those requires:
// the first has their contracts, and the later ones their topics.
func (a anyOf) Terms() [][][]byte {
	var ways [][][][]byte
	most := 0
	for _, f := range a {
		for _, p := range f.patterns {
			required := f.required(p)
			if len(required) == 0 {
				return nil
			}
			ways, most = append(ways, required), max(most, len(required))
		}
	}
	groups := make([][][]byte, most)
	for i := range groups {
		seen := map[string]bool{}
		for _, required := range ways {
			for _, term := range required[min(i, len(required)-1)] {
				if !seen[string(term)] {
					seen[string(term)], groups[i] = true, append(groups[i], term)
				}
			}
		}
	}
	return groups
}

// required returns the groups of terms for one of the filter's patterns alone.
func (f eventFilter) required(p pattern) (groups [][][]byte) {
	if len(f.contracts) > 0 {
		groups = append(groups, f.contracts)
	}
	for _, topic := range p.topics {
		if topic != nil {
			groups = append(groups, [][]byte{topic})
		}
	}
	return groups
}

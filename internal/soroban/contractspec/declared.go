package contractspec

import (
	"slices"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// maxCandidates is how many declarations with a fitting prefix are tried on one
// event, each at a cost in proportion to the event's size.
const maxCandidates = 64

// field is one of an event's values, with the name and type that it should have.
type field struct {
	name  string
	kind  xdr.ScSpecTypeDef
	value value
}

// decode renders an event by the first declaration that it fits. A longer
// prefix says more about an event, and so goes first.
func (s contractSpec) decode(body eventBody) ([]byte, bool) {
	var candidates []*xdr.ScSpecEventV0
	for i := range s.events {
		if hasPrefix(body.topics, s.events[i].PrefixTopics) {
			candidates = append(candidates, &s.events[i])
		}
	}
	slices.SortStableFunc(candidates, func(a, b *xdr.ScSpecEventV0) int { return len(b.PrefixTopics) - len(a.PrefixTopics) })
	for _, event := range candidates[:min(len(candidates), maxCandidates)] {
		w := writer{types: s.types}
		if fields, ok := bind(event, body); ok && w.event(string(event.Name), fields) {
			return w.out, true
		}
	}
	return nil, false
}

func hasPrefix(topics []value, prefix []xdr.ScSymbol) bool {
	return len(topics) >= len(prefix) && slices.EqualFunc(topics[:len(prefix)], prefix, func(topic value, want xdr.ScSymbol) bool {
		text, ok := topic.text()
		return ok && text == string(want)
	})
}

// bind gives each param its value, and fails if either is left over.
func bind(event *xdr.ScSpecEventV0, body eventBody) ([]field, bool) {
	var dataNames []string
	for _, param := range event.Params {
		if !isTopic(param) {
			dataNames = append(dataNames, param.Name)
		}
	}
	topics := body.topics[len(event.PrefixTopics):]
	data, ok := unpackData(body.data, event.DataFormat, dataNames)
	if !ok || len(data) != len(dataNames) || len(topics)+len(data) != len(event.Params) {
		return nil, false
	}
	fields := make([]field, len(event.Params))
	for i, param := range event.Params {
		from := &data
		if isTopic(param) {
			from = &topics
		}
		fields[i], *from = field{param.Name, param.Type, (*from)[0]}, (*from)[1:]
	}
	return fields, true
}

func isTopic(param xdr.ScSpecEventParamV0) bool {
	return param.Location == xdr.ScSpecEventParamLocationV0ScSpecEventParamLocationTopicList
}

// unpackData lists the values in an event's data, in the order of names.
func unpackData(data value, format xdr.ScSpecEventDataFormat, names []string) ([]value, bool) {
	switch {
	case len(names) == 0 && data.kind == xdr.ScValTypeScvVoid:
		return nil, true
	case format == xdr.ScSpecEventDataFormatScSpecEventDataFormatVec:
		return data.items, data.kind == xdr.ScValTypeScvVec
	case format == xdr.ScSpecEventDataFormatScSpecEventDataFormatMap:
		members, ok := data.members()
		values := make([]value, len(names))
		for i, name := range names {
			values[i] = takeMember(members, name)
		}
		return values, ok && len(members) == 0
	default:
		return []value{data}, true
	}
}

// takeMember removes and returns a member, or void if there is none.
func takeMember(members map[string]value, name string) value {
	member, ok := members[name]
	if !ok {
		return void
	}
	delete(members, name)
	return member
}

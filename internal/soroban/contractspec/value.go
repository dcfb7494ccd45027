package contractspec

import (
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// maxValueDepth is how deeply vectors and maps may nest. Soroban itself stops at 100.
const maxValueDepth = 128

// value is a well-formed ScVal, split up once so that several declarations can be tried on it.
type value struct {
	kind    xdr.ScValType
	raw     xdr.ScValView
	items   []value // of a vector
	entries []entry // of a map
}

type entry struct{ key, value value }

type eventBody struct {
	topics []value
	data   value
}

// void stands in for an optional field that an event leaves out.
var void = value{kind: xdr.ScValTypeScvVoid}

func parseBody(event *indexer.Event) (body eventBody, ok bool) {
	for _, raw := range event.Topics {
		topic, ok := parseValue(raw)
		if !ok {
			return eventBody{}, false
		}
		body.topics = append(body.topics, topic)
	}
	body.data, ok = parseValue(event.Data)
	return body, ok
}

func parseValue(raw []byte) (value, bool) {
	if scval.Validate(raw) != nil {
		return value{}, false
	}
	var s splitter
	v := s.split(raw, 0)
	return v, !s.tooDeep
}

// splitter takes valid XDR, on which the SDK's Must methods cannot panic.
type splitter struct{ tooDeep bool }

func (s *splitter) split(view xdr.ScValView, depth int) value {
	if s.tooDeep = s.tooDeep || depth > maxValueDepth; s.tooDeep {
		return value{}
	}
	v := value{kind: scval.Type(view), raw: view.MustRaw()}
	switch v.kind {
	case xdr.ScValTypeScvVec:
		if items, present := view.MustVec().MustUnwrap(); present {
			for item := range items.MustIter() {
				v.items = append(v.items, s.split(item, depth+1))
			}
		}
	case xdr.ScValTypeScvMap:
		if entries, present := view.MustMap().MustUnwrap(); present {
			for e := range entries.MustIter() {
				v.entries = append(v.entries, entry{s.split(e.MustKey(), depth+1), s.split(e.MustVal(), depth+1)})
			}
		}
	}
	return v
}

// text returns the content of a symbol or a string.
func (v value) text() (string, bool) {
	if v.kind != xdr.ScValTypeScvSymbol && v.kind != xdr.ScValTypeScvString {
		return "", false
	}
	return string(v.opaque()), true
}

// opaque returns the content of bytes, a symbol or a string, which XDR lays out alike.
func (v value) opaque() []byte { return xdr.VarOpaqueView(v.raw[4:]).MustValue() }

// members returns the values of a map whose keys are distinct symbols.
func (v value) members() (map[string]value, bool) {
	members := make(map[string]value, len(v.entries))
	for _, e := range v.entries {
		if e.key.kind == xdr.ScValTypeScvSymbol {
			members[string(e.key.opaque())] = e.value
		}
	}
	return members, v.kind == xdr.ScValTypeScvMap && len(members) == len(v.entries)
}

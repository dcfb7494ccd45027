// Package contractspec gives an event's values their names, from the SEP-48 spec in its
// contract's wasm or else from the shapes of the standard token events.
//
// Anyone can deploy a contract, so wasm and specs are untrusted: whatever is
// malformed or past a limit leaves an event undecoded, and nothing more.
package contractspec

import (
	"context"

	"github.com/sorohook/sorohook/indexer"
)

// Decode returns {"name":…,"fields":{…}}, or null if nothing describes the
// event. It waits for the contract's spec until ctx ends, and 30 seconds at
// most; after that it makes do with what is known.
//
// The JSON is spelled exactly as JavaScript's JSON.stringify would spell it.
func (c *Catalog) Decode(ctx context.Context, event *indexer.Event) []byte {
	body, ok := parseBody(event)
	if !ok {
		return []byte("null")
	}
	var emitter contract
	if len(event.Contract) == len(contractID{}) {
		id := contractID(event.Contract)
		c.recognizeAsset(id, body)
		emitter = c.lookUp(ctx, id, event.ID.Ledger)
	}
	if decoded, ok := emitter.spec.decode(body); ok {
		return decoded
	}
	if decoded, ok := decodeToken(body, emitter.isAsset); ok {
		return decoded
	}
	return []byte("null")
}

// AppendDecoded appends payload, a JSON object that is not empty, with decoded
// as its last member.
func AppendDecoded(dst, payload, decoded []byte) []byte {
	dst = append(dst, payload[:len(payload)-1]...)
	dst = append(append(dst, `,"decoded":`...), decoded...)
	return append(dst, '}')
}

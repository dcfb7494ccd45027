// Package contractspec gives an event's values their names, from the SEP-48 spec in its
// contract's wasm or else from the shapes of the standard token events.
//
// Anyone can deploy a contract, so wasm and specs are untrusted: whatever is
// malformed or past a limit leaves an event undecoded, and nothing more.
package contractspec

import (
	"context"

	"golang.org/x/sync/errgroup"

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

// Prepare looks up together the contracts that Decode would look up one by one for some events.
func (c *Catalog) Prepare(ctx context.Context, events []indexer.Event) {
	wanted := map[contractID]uint32{} // the latest ledger for each
	for i := range events {
		event := &events[i]
		if len(event.Contract) != len(contractID{}) {
			continue
		}
		id := contractID(event.Contract)
		if _, current := c.cached(id, event.ID.Ledger); current || wanted[id] >= event.ID.Ledger {
			continue
		}
		if body, ok := parseBody(event); ok {
			c.recognizeAsset(id, body)
			wanted[id] = event.ID.Ledger
		}
	}
	var lookUps errgroup.Group
	lookUps.SetLimit(maxBatch)
	for id, ledger := range wanted {
		lookUps.Go(func() error { c.lookUp(ctx, id, ledger); return nil })
	}
	_ = lookUps.Wait() // none fails
}

// AppendDecoded appends payload, a JSON object that is not empty, with decoded
// as its last member.
func AppendDecoded(dst, payload, decoded []byte) []byte {
	dst = append(dst, payload[:len(payload)-1]...)
	dst = append(append(dst, `,"decoded":`...), decoded...)
	return append(dst, '}')
}

package proof

import (
	"bytes"
	"slices"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/closemeta"
	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// Finding what stellar-core hashed is a search, so it has limits: in bytes
// hashed for a ledger, and in guesses for a call and for an asset's admin.
const (
	searchBudget = 16 << 20
	maxGuesses   = 1024
	maxRewrites  = 10 // each at least doubles the guesses
	maxAdmins    = 64
)

// guess is hashesTo, while the budget lasts.
func (c *checker) guess(op *operation, events []closemeta.Event) bool {
	if c.budget <= 0 {
		return false
	}
	found := c.hashesTo(op, events)
	c.budget -= len(c.scratch)
	return found
}

// corrections counts the mints and burns that stellar-core put before a call's
// own events, to account for balances that a fault of protocol 23 had changed.
func (c *checker) corrections(op *operation, events []closemeta.Event) int {
	for n := 0; c.verdict.Protocol == firstUnifiedProtocol && n < len(events); n++ {
		if event, ok := c.parseAssetEvent(events[n].XDR); !ok || !event.is(mint) && !event.is(burn) {
			break
		}
		if c.guess(op, events[n+1:]) {
			return n + 1
		}
	}
	return 0
}

// A rewrite is the events of one name and asset in a call that stellar-core may
// have back-filled to the form of protocol 23. They are taken to share an origin.
type rewrite struct {
	places  []int
	events  []assetEvent
	origins []origin
}

// origin gives the topics that an event had when it was hashed, from the party that it still names.
type origin func(named []byte) [][]byte

func (c *checker) possibleRewrites(op *operation, events []closemeta.Event) (rewrites []*rewrite) {
	byKind, admins := map[string]*rewrite{}, possibleAdmins(op)
	for i := range events {
		event, ok := c.parseAssetEvent(events[i].XDR)
		if !ok || len(event.Topics) != 3 || event.asset.issuer == nil {
			continue
		}
		kind := string(event.Contract) + string(event.Topics[0])
		if byKind[kind] == nil {
			if len(rewrites) == maxRewrites {
				break
			}
			origins := originsOf(event, admins)
			if origins == nil {
				continue
			}
			byKind[kind] = &rewrite{origins: origins}
			rewrites = append(rewrites, byKind[kind])
		}
		r := byKind[kind]
		r.places, r.events = append(r.places, i), append(r.events, event)
	}
	return rewrites
}

// originsOf reverses the back-fill, which turns a transfer from or to the issuer
// into a mint or a burn, and drops the admin from the topics of the other three.
func originsOf(event assetEvent, admins [][]byte) (origins []origin) {
	name, issuer := event.Topics[0], accountParty(event.asset.issuer).topic(nil)
	unlessIssuer := func(named []byte, topics ...[]byte) [][]byte {
		if bytes.Equal(named, issuer) { // a transfer to itself stays a transfer
			return [][]byte{name, named}
		}
		return topics
	}
	switch {
	case event.is(burn):
		return []origin{
			func(from []byte) [][]byte { return [][]byte{burn, from} },
			func(from []byte) [][]byte { return unlessIssuer(from, transfer, from, issuer) },
		}
	case event.is(mint):
		origins = append(origins, func(to []byte) [][]byte { return unlessIssuer(to, transfer, issuer, to) })
	case !event.is(clawback) && !event.is(setAuthorized):
		return nil
	}
	for _, admin := range append([][]byte{issuer}, admins...) {
		origins = append(origins, func(named []byte) [][]byte { return [][]byte{name, admin, named} })
	}
	return origins
}

// possibleAdmins lists who could have authorized a call: its source, or someone whose entry it read.
func possibleAdmins(op *operation) [][]byte {
	admins := [][]byte{op.source.topic(nil)}
	add := func(admin []byte) {
		if !slices.ContainsFunc(admins, func(known []byte) bool { return bytes.Equal(known, admin) }) {
			admins = append(admins, admin)
		}
	}
	if op.SorobanData == nil {
		return admins
	}
	footprint := wire.Cursor{Rest: op.SorobanData.MustResources().MustFootprint()}
	for range 2 { // read-only keys, and then the others
		for range footprint.Word() {
			switch key := wire.Next[xdr.LedgerKeyView](&footprint); {
			case len(admins) == maxAdmins:
				return admins
			case key.MustType() == xdr.LedgerEntryTypeAccount:
				add(idParty(key.MustAccount().MustAccountId()).topic(nil))
			case key.MustType() == xdr.LedgerEntryTypeContractData:
				add(append(appendWords(nil, xdr.ScValTypeScvAddress), key.MustContractData().MustContract().MustRaw()...))
			}
		}
	}
	return admins
}

// undo reports whether some choice of origins gives the events that were hashed.
func (c *checker) undo(op *operation, events []closemeta.Event, rewrites []*rewrite) bool {
	originals := slices.Clone(events)
	for n := 0; n < maxGuesses && c.budget > 0; n++ {
		choices := n // one digit for each rewrite
		for _, r := range rewrites {
			origin := r.origins[choices%len(r.origins)]
			choices /= len(r.origins)
			for i, event := range r.events {
				topics := origin(event.Topics[1])
				head := event.asset.appendHead(nil, len(topics)+1)
				originals[r.places[i]].XDR = slices.Concat(head, slices.Concat(topics...), event.asset.topic, event.Data)
			}
		}
		if choices > 0 {
			break
		}
		if c.guess(op, originals) {
			return true
		}
	}
	return false
}

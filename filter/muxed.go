package filter

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// A token event never has a muxed M address among its topics (CAP-67). It has
// the G address there, and the id in its data as to_muxed_id.

// The XDR of a G address is accountPrefix and a key. That of an M address is
// muxedPrefix, an id and a key.
var (
	accountPrefix = []byte{3: byte(xdr.ScValTypeScvAddress), 7: byte(xdr.ScAddressTypeScAddressTypeAccount), 11: 0}
	muxedPrefix   = []byte{3: byte(xdr.ScValTypeScvAddress), 7: byte(xdr.ScAddressTypeScAddressTypeMuxedAccount)}
)

const (
	keySize     = 32
	muxedSize   = 48
	noRecipient = -1
)

// tokenEvents gives, for each event of SEP-41 and the asset contract, the
// position of the topic that to_muxed_id belongs to.
var tokenEvents = map[string]int{
	"transfer":       2,
	"mint":           1,
	"approve":        noRecipient,
	"burn":           noRecipient,
	"clawback":       noRecipient,
	"fee":            noRecipient,
	"set_authorized": noRecipient,
}

func isMuxed(value []byte) bool {
	return len(value) == muxedSize && bytes.HasPrefix(value, muxedPrefix)
}

func accountOf(muxed []byte) []byte {
	return slices.Concat(accountPrefix, muxed[muxedSize-keySize:])
}

// muxedRecipient returns the M address that an event pays, and the position of
// the topic that stands for it, or noRecipient.
func muxedRecipient(event *indexer.Event) (muxed [muxedSize]byte, position int) {
	if len(event.Topics) == 0 || scval.Type(event.Data) != xdr.ScValTypeScvMap {
		return muxed, noRecipient
	}
	name, _ := scval.AsSymbol(event.Topics[0])
	position, isToken := tokenEvents[string(name)]
	if !isToken || position == noRecipient || position >= len(event.Topics) {
		return muxed, noRecipient
	}
	key, isAccount := bytes.CutPrefix(event.Topics[position], accountPrefix)
	id, _ := scval.Child(event.Data, "to_muxed_id")
	if !isAccount || scval.Type(id) != xdr.ScValTypeScvU64 {
		return muxed, noRecipient
	}
	copy(muxed[:], muxedPrefix)
	copy(muxed[len(muxedPrefix):], id[4:])
	copy(muxed[muxedSize-keySize:], key)
	return muxed, position
}

// checkMuxed refuses an M address that would leave the filter silent for ever.
func (f *Filter) checkMuxed(where field, value []byte) error {
	if !isMuxed(value) {
		return nil
	}
	recipients, pinned := f.tokenRecipients()
	reachable := slices.ContainsFunc(recipients, func(position int) bool {
		return position != noRecipient && (where == fieldAddress || where == topicField(position))
	})
	if !pinned || reachable {
		return nil
	}
	account, _ := scval.AsAddress(accountOf(value))
	return fmt.Errorf("token events name a muxed address only as the recipient of a transfer (topic3) "+
		"or a mint (topic2), so it could never match here; use its account, %s", account)
}

// tokenRecipients reports whether the filter admits token events alone, and if
// so where the recipient of each stands.
func (f *Filter) tokenRecipients() (positions []int, pinned bool) {
	names, named := f.valuesOf(fieldName)
	if first, pinned := f.valuesOf(fieldTopic1); pinned {
		symbol, _ := scval.AsSymbol(first.at(0))
		names, named = newValueSet([][]byte{symbol}), true
	}
	if !named {
		contracts, listed := f.valuesOf(fieldContract)
		onlyAssets := listed && contracts.len() == len(f.assetNames)
		return []int{tokenEvents["transfer"], tokenEvents["mint"]}, onlyAssets
	}
	for name := range names.all() {
		position, isToken := tokenEvents[string(name)]
		if !isToken {
			return nil, false
		}
		positions = append(positions, position)
	}
	return positions, true
}

func (f *Filter) valuesOf(wanted field) (valueSet, bool) {
	for _, c := range f.clauses {
		if c.field == wanted {
			return c.values, true
		}
	}
	return valueSet{}, false
}

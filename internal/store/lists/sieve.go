package lists

import (
	"context"
	"maps"
	"slices"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/events"
)

// sieve is a list as one field of a filter uses it.
type sieve struct {
	List
	ofContracts bool
}

// sift asks the database which of the events' addresses each list holds, and keeps the events of those.
func sift(ctx context.Context, database db.Reader, sieves []sieve, found []indexer.Event) ([]indexer.Event, error) {
	for _, s := range sieves {
		held, err := s.holding(ctx, database, s.candidates(found))
		if err != nil {
			return nil, err
		}
		members, err := s.filterOf(slices.Collect(maps.Keys(held)))
		if err != nil {
			return nil, err
		}
		found = slices.DeleteFunc(found, func(event indexer.Event) bool { return !members.Match(&event) })
	}
	return found, nil
}

// candidates returns, in order, every address that could make one of the events match.
func (s sieve) candidates(found []indexer.Event) (addresses []string) {
	seen := map[string]bool{}
	isNew := func(value []byte) bool {
		if seen[string(value)] {
			return false
		}
		seen[string(value)] = true
		return true
	}
	for i := range found {
		event := &found[i]
		if s.ofContracts {
			if event.Contract != nil && isNew(event.Contract) {
				addresses = append(addresses, strkey.MustEncode(strkey.VersionByteContract, event.Contract))
			}
			continue
		}
		id, _ := scval.Child(event.Data, "to_muxed_id")
		for _, topic := range event.Topics {
			if scval.Type(topic) != xdr.ScValTypeScvAddress {
				continue
			}
			if isNew(topic) {
				address, _ := scval.AsAddress(topic)
				addresses = append(addresses, address)
			}
			if scval.Type(id) == xdr.ScValTypeScvU64 { // it may be a muxed recipient, whose strkey is a key and an id
				addresses = append(addresses, strkey.MustEncode(strkey.VersionByteMuxedAccount, slices.Concat(topic[len(topic)-32:], id[4:])))
			}
		}
	}
	slices.Sort(addresses)
	return addresses
}

// filterOf returns the filter that the field would be if these were all of the list's members.
func (s sieve) filterOf(members []string) (events.Filter, error) {
	spell, most := func(some []string) filter.Spec { return filter.Spec{Addresses: some} }, filter.MaxAddresses
	if s.ofContracts {
		spell, most = func(some []string) filter.Spec { return filter.Spec{Contracts: some} }, filter.MaxContracts
		members = slices.DeleteFunc(members, func(address string) bool { return address[0] != 'C' })
	}
	var parts either
	for some := range slices.Chunk(members, most) {
		part, err := filter.Compile(spell(some), "")
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return parts, nil
}

// either matches what any of its filters does. Each has one field, and so one group of terms.
type either []*filter.Filter

func (e either) Match(event *indexer.Event) bool {
	return slices.ContainsFunc(e, func(f *filter.Filter) bool { return f.Match(event) })
}

func (e either) Terms() [][][]byte {
	if len(e) == 0 {
		return [][][]byte{{{}}} // a term that no event holds
	}
	var group [][]byte
	for _, f := range e {
		group = append(group, f.Terms()[0]...)
	}
	return [][][]byte{group}
}

// Both returns the filter that matches what two do. The first may be nil.
func Both(a, b events.Filter) events.Filter {
	if a == nil {
		return b
	}
	return both{a, b}
}

type both [2]events.Filter

func (b both) Match(event *indexer.Event) bool { return b[0].Match(event) && b[1].Match(event) }

func (b both) Terms() [][][]byte { return slices.Concat(b[0].Terms(), b[1].Terms()) }

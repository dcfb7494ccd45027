package filter

import (
	"errors"

	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// AddMember puts a G, M or C address on the list that filters know by a name.
// It is held once, in about 44 bytes, however many filters name the list.
func (m *Matcher) AddMember(list, address string) error {
	member, err := parseMember(address)
	if err == nil {
		m.members.add(list, member)
	}
	return err
}

// RemoveMember takes an address off a list, if it is there.
func (m *Matcher) RemoveMember(list, address string) {
	if member, err := parseMember(address); err == nil {
		m.members.remove(list, member)
	}
}

// ClearLists removes every member of the lists. Unless they have none, one
// call costs as much as all the matcher's lists are long.
func (m *Matcher) ClearLists(lists ...string) { m.members.clear(lists) }

func parseMember(text string) (address, error) {
	value, err := scval.Address(text)
	if err != nil {
		return address{}, err
	}
	member, listable := addressOf(value)
	if !listable {
		return address{}, errors.New("a list holds only G…, M… and C… addresses")
	}
	return member, nil
}

// findLists tells a subject which lists hold its contract, and which one of its addresses.
func (m *Matcher) findLists(s *subject) {
	m.contractLists, m.addressLists = m.contractLists[:0], m.addressLists[:0]
	if s.event.Contract != nil {
		m.contractLists = m.members.appendLists(m.contractLists, contractAddress(s.event.Contract))
	}
	find := func(value []byte) {
		if a, listable := addressOf(value); listable {
			m.addressLists = m.members.appendLists(m.addressLists, a)
		}
	}
	for _, topic := range s.event.Topics {
		find(topic)
	}
	if s.recipient != noRecipient {
		find(s.muxed[:])
	}
	s.contractLists, s.addressLists = m.contractLists, m.addressLists
}

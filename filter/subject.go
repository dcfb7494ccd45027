package filter

import "github.com/sorohook/sorohook/indexer"

// field is a part of an event that a clause looks at. The last ones tend to
// single out the fewest events, which the Matcher relies on.
type field uint8

const (
	fieldName field = iota // the first topics, held against the events list
	fieldTopic1
	fieldTopic2
	fieldTopic3
	fieldTopic4
	fieldContractList // the names of the lists that hold the contract
	fieldAddressList  // and of those that hold a topic
	fieldContract
	fieldAddress // every topic
	fieldCount
)

func topicField(position int) field { return fieldTopic1 + field(position) }

func (f field) isList() bool { return f == fieldContractList || f == fieldAddressList }

// position is the index of the topic that a topic field looks at.
func (f field) position() int { return int(f - fieldTopic1) }

// subject is an event as filters see it: the recipient of a muxed payment goes
// by its M address as well as by the G address in the topics.
type subject struct {
	event     *indexer.Event
	recipient int // the position of a muxed recipient, or noRecipient
	muxed     [muxedSize]byte

	contractLists, addressLists [][]byte // only a Matcher knows of any

	named      bool // the rest has been filled in
	firstName  [1][]byte
	bothNames  [maxEventLength]byte
	bothLength int
}

func newSubject(event *indexer.Event) subject {
	s := subject{event: event}
	s.muxed, s.recipient = muxedRecipient(event)
	return s
}

// values returns what a field holds: some values that lie in a row, such as the
// topics, and perhaps one more. They come apart so that nothing need be allocated.
func (s *subject) values(f field) (row [][]byte, other []byte) {
	switch f {
	case fieldContract:
		return nil, s.event.Contract
	case fieldName:
		return s.names()
	case fieldContractList:
		return s.contractLists, nil
	case fieldAddressList:
		return s.addressLists, nil
	case fieldAddress:
		if s.recipient != noRecipient {
			other = s.muxed[:]
		}
		return s.event.Topics, other
	default:
		if s.recipient == f.position() {
			other = s.muxed[:]
		}
		return s.topicAt(f.position()), other
	}
}

func (s *subject) topicAt(position int) [][]byte {
	if position >= len(s.event.Topics) {
		return nil
	}
	return s.event.Topics[position : position+1]
}

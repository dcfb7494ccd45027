package filter

import (
	"bytes"
	"crypto/sha256"
	"hash/maphash"
	"slices"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// contractPrefix and a contract id are the XDR of a C address.
var contractPrefix = []byte{3: byte(xdr.ScValTypeScvAddress), 7: byte(xdr.ScAddressTypeScAddressTypeContract)}

// address is a G, C or M address at a fixed size. An M address is longer than
// the others, and goes by its SHA-256.
type address struct {
	key  [keySize]byte
	kind xdr.ScAddressType
}

// addressOf takes the XDR of a value, and reports whether a list could hold it.
func addressOf(value []byte) (address, bool) {
	if key, found := bytes.CutPrefix(value, accountPrefix); found {
		return address{[keySize]byte(key), xdr.ScAddressTypeScAddressTypeAccount}, true
	}
	if id, found := bytes.CutPrefix(value, contractPrefix); found {
		return contractAddress(id), true
	}
	if isMuxed(value) {
		return address{sha256.Sum256(value), xdr.ScAddressTypeScAddressTypeMuxedAccount}, true
	}
	return address{}, false
}

func contractAddress(id []byte) address {
	return address{[keySize]byte(id), xdr.ScAddressTypeScAddressTypeContract}
}

// members tells which lists hold an address, in one look-up however many lists there are.
//
// It is a chained hash table with no pointers: a member takes 40 bytes, and its
// share of the chains' heads. A Go map would take twice that, and more as it grows.
type members struct {
	heads  []slot     // by hash; a power of two of them
	chunks [][]member // growing never copies them
	used   slot       // how many slots have ever been handed out
	free   slot       // the chain of those handed back

	numbers      map[string]listNumber
	names        [][]byte // by number; nil once the list is cleared
	sizes        []int    // by number
	spareNumbers []listNumber
}

type (
	slot       uint32 // a place in the chunks, counted from 1; 0 ends a chain
	listNumber uint32
)

type member struct {
	key  [keySize]byte
	tag  uint32 // its list's number, then two bits for the kind of address
	next slot
}

const (
	chunkSize   = 1024
	meanChain   = 2 // the most members for each head
	fewestHeads = 16
)

func tagOf(list listNumber, a address) uint32 { return uint32(list)<<2 | uint32(a.kind) }

func (m *member) list() listNumber { return listNumber(m.tag >> 2) }

func (t *members) at(s slot) *member { return &t.chunks[(s-1)/chunkSize][(s-1)%chunkSize] }

func (t *members) head(key *[keySize]byte) *slot {
	return &t.heads[maphash.Bytes(seeds[fieldAddressList], key[:])&uint64(len(t.heads)-1)]
}

// find returns the link that leads to a member, or else the end of its chain.
func (t *members) find(list listNumber, a address) *slot {
	link := t.head(&a.key)
	for *link != 0 && (t.at(*link).tag != tagOf(list, a) || t.at(*link).key != a.key) {
		link = &t.at(*link).next
	}
	return link
}

// appendLists appends the name of each list that holds an address.
func (t *members) appendLists(dst [][]byte, a address) [][]byte {
	if t.used == 0 {
		return dst
	}
	for s := *t.head(&a.key); s != 0; s = t.at(s).next {
		if m := t.at(s); m.key == a.key && m.tag == tagOf(m.list(), a) {
			dst = append(dst, t.names[m.list()])
		}
	}
	return dst
}

func (t *members) add(name string, a address) {
	if int(t.used) >= meanChain*len(t.heads) {
		t.grow()
	}
	list := t.number(name)
	if link := t.find(list, a); *link == 0 {
		*link = t.allocate()
		*t.at(*link) = member{key: a.key, tag: tagOf(list, a)}
		t.sizes[list]++
	}
}

func (t *members) remove(name string, a address) {
	if list, known := t.numbers[name]; known {
		if link := t.find(list, a); *link != 0 {
			t.release(link)
		}
	}
}

// clear empties lists, in one pass over the members of all, unless they are empty already.
func (t *members) clear(names []string) {
	held := 0
	for _, name := range names {
		if list, known := t.numbers[name]; known {
			held += t.sizes[list]
			delete(t.numbers, name)
			t.names[list], t.spareNumbers = nil, append(t.spareNumbers, list)
		}
	}
	if held == 0 {
		return
	}
	for i := range t.heads {
		for link := &t.heads[i]; *link != 0; {
			if m := t.at(*link); t.names[m.list()] == nil {
				t.release(link)
			} else {
				link = &m.next
			}
		}
	}
}

func (t *members) number(name string) listNumber {
	list, known := t.numbers[name]
	if known {
		return list
	}
	if last := len(t.spareNumbers) - 1; last >= 0 {
		list, t.spareNumbers = t.spareNumbers[last], t.spareNumbers[:last]
	} else {
		list, t.names, t.sizes = listNumber(len(t.names)), append(t.names, nil), append(t.sizes, 0)
	}
	if t.numbers == nil {
		t.numbers = map[string]listNumber{}
	}
	t.numbers[name], t.names[list] = list, slices.Clip([]byte(name))
	return list
}

func (t *members) allocate() slot {
	if s := t.free; s != 0 {
		t.free = t.at(s).next
		return s
	}
	if t.used%chunkSize == 0 {
		t.chunks = append(t.chunks, make([]member, chunkSize))
	}
	t.used++
	return t.used
}

// release takes the member that a link leads to out of its chain.
func (t *members) release(link *slot) {
	s := *link
	t.sizes[t.at(s).list()]--
	*link, t.at(s).next, t.free = t.at(s).next, t.free, s
}

func (t *members) grow() {
	old := t.heads
	t.heads = make([]slot, max(2*len(old), fewestHeads))
	for _, s := range old {
		for s != 0 {
			m := t.at(s)
			head := t.head(&m.key)
			s, m.next, *head = m.next, *head, s
		}
	}
}

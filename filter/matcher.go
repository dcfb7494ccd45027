package filter

import (
	"slices"

	"github.com/sorohook/sorohook/indexer"
)

// Matcher finds the filters that an event matches, at a cost that depends on
// those filters and hardly on the rest. The zero value is empty and ready. It is
// not safe for concurrent use, not even by Match alone.
//
// Each filter is filed under hashes of the values that it asks for. An event is
// looked up once for each combination of fields in use, of which there are at
// most a few hundred, and is then tested in full against the filters found.
type Matcher struct {
	entries map[int64]*entry
	table   table
	shapes  []shapeUse
	members members

	// These are of the event in hand, and kept only for their capacity.
	hashes                      [fieldCount][]key
	contractLists, addressLists [][]byte
}

type shapeUse struct {
	shape   shape
	filters int
}

// Set adds a filter under an id, in place of any that had it.
func (m *Matcher) Set(id int64, f *Filter) {
	m.Delete(id)
	if m.entries == nil {
		m.entries, m.table = map[int64]*entry{}, newTable()
	}
	e := &entry{id: id, filter: f, lead: f.leadCondition(), shape: f.chooseShape(m.table)}
	m.entries[id] = e
	for _, k := range f.keys(e.shape) {
		m.table.add(k, e)
	}
	m.countShape(e.shape, +1)
}

// Delete removes the filter that has an id, if there is one.
func (m *Matcher) Delete(id int64) {
	e, found := m.entries[id]
	if !found {
		return
	}
	delete(m.entries, id)
	for _, k := range e.filter.keys(e.shape) {
		m.table.remove(k, e)
	}
	m.countShape(e.shape, -1)
}

func (m *Matcher) countShape(s shape, change int) {
	i := slices.IndexFunc(m.shapes, func(use shapeUse) bool { return use.shape == s })
	if i < 0 {
		i, m.shapes = len(m.shapes), append(m.shapes, shapeUse{shape: s})
	}
	if m.shapes[i].filters += change; m.shapes[i].filters == 0 {
		m.shapes = slices.Delete(m.shapes, i, i+1)
	}
}

// Match appends to dst the ids of the filters that the event matches, each once
// and in ascending order.
func (m *Matcher) Match(dst []int64, event *indexer.Event) []int64 {
	s := newSubject(event)
	if len(m.members.numbers) > 0 {
		m.findLists(&s)
	}
	var fieldsInUse shape
	for _, use := range m.shapes {
		fieldsInUse |= use.shape
	}
	for f := range fieldCount {
		if fieldsInUse.has(f) {
			m.hashes[f] = s.appendHashes(m.hashes[f][:0], f)
		}
	}
	start := len(dst)
	for _, use := range m.shapes {
		dst = m.lookUp(dst, &s, use.shape, 0)
	}
	slices.Sort(dst[start:])
	return dst[:start+len(slices.Compact(dst[start:]))]
}

// lookUp completes a partial key with each choice of the event's values for the
// fields that remain, and appends the matches filed under the results.
func (m *Matcher) lookUp(dst []int64, s *subject, remaining shape, partial key) []int64 {
	if remaining == 0 {
		return m.table.appendMatches(dst, partial, s)
	}
	f := remaining.first()
	for _, hash := range m.hashes[f] {
		dst = m.lookUp(dst, s, remaining.without(f), partial+hash)
	}
	return dst
}

// Package filter says which events a webhook, a query or a stream asks for.
//
// [Compile] checks a [Spec] and turns it into a [Filter], which tests one
// event. A [Matcher] finds, among many filters, those that an event matches.
// The package does no I/O.
package filter

import (
	"slices"

	"github.com/sorohook/sorohook/indexer"
)

// Filter is a compiled [Spec]. It never changes, and is safe for concurrent use.
type Filter struct {
	clauses    []clause // in the order of their fields
	conditions []condition

	// These two only let Spec give contracts back as they were named.
	listsContracts bool
	assetNames     map[string]string // by contract id
}

// clause holds when a field of the event has one of the values.
type clause struct {
	field  field
	values valueSet
}

// Match reports whether the event meets every part of the filter. Lists have
// members only in a [Matcher], so here a filter that names one matches nothing.
func (f *Filter) Match(event *indexer.Event) bool {
	s := newSubject(event)
	return f.matches(&s)
}

func (f *Filter) matches(s *subject) bool {
	for _, c := range f.clauses {
		row, other := s.values(c.field)
		if !slices.ContainsFunc(row, c.values.contains) && (other == nil || !c.values.contains(other)) {
			return false
		}
	}
	for i := range f.conditions {
		if !f.conditions[i].holds(s.event.Data) {
			return false
		}
	}
	return true
}

// Terms tells an index where to look: a matching event holds at least one term
// of every group. An event's terms are the 32 bytes of its contract id and the
// XDR of each of its topics, at any position. A filter that names no contract
// and no topic has no groups, and a list makes none.
func (f *Filter) Terms() [][][]byte {
	var groups [][][]byte
	for _, c := range f.clauses {
		switch {
		case c.field == fieldName:
			groups = append(groups, nameTerms(c.values)...)
		case !c.field.isList():
			groups = append(groups, valueTerms(c.values))
		}
	}
	return groups
}

func valueTerms(values valueSet) (terms [][]byte) {
	for value := range values.all() {
		terms = append(terms, slices.Clone(value))
		if isMuxed(value) {
			terms = append(terms, accountOf(value))
		}
	}
	return sortedDistinct(terms)
}

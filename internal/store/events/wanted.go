package events

import (
	"maps"
	"slices"
	"sort"
)

// wanted is a query's terms. They come in groups, and a ledger can hold a match
// only if it has a term of every group.
type wanted struct {
	terms      wantedTerms
	shards     []uint8 // that the terms fall in
	everyGroup groupSet
	sieve      sieve
}

// groupSet has a bit for each group. A query has a dozen at most: one or two for
// each field of a filter, and one for a transaction.
type groupSet uint32

// wantedTerms are distinct, and in the order of their hashes.
type wantedTerms []wantedTerm

type wantedTerm struct {
	hash   termHash
	groups groupSet // those that it belongs to
}

func wantedBy(query *Query) wanted {
	var groups [][][]byte
	if query.Filter != nil {
		groups = query.Filter.Terms()
	}
	w := wanted{sieve: newSieve(groups)}
	if query.TxHash != nil {
		groups = append(groups, [][]byte{query.TxHash[:]})
	}
	groupsOf := map[termHash]groupSet{}
	for i, group := range groups {
		for _, term := range group {
			groupsOf[hashTerm(term)] |= 1 << i
		}
	}
	w.everyGroup = 1<<len(groups) - 1
	for _, hash := range slices.Sorted(maps.Keys(groupsOf)) {
		w.terms = append(w.terms, wantedTerm{hash, groupsOf[hash]})
		w.shards = append(w.shards, hash.shard())
	}
	w.shards = slices.Compact(w.shards)
	return w
}

// in returns the terms of one shard.
func (t wantedTerms) in(shard uint8) wantedTerms {
	t = t[sort.Search(len(t), func(i int) bool { return t[i].hash.shard() >= shard }):]
	return t[:sort.Search(len(t), func(i int) bool { return t[i].hash.shard() > shard })]
}

// among returns the groups that have a term among a ledger's hashes.
func (t wantedTerms) among(hashes list) (groups groupSet) {
	for _, term := range t {
		if hashes = hashes.from(uint32(term.hash)); hashes.startsWith(uint32(term.hash)) {
			groups |= term.groups
		}
	}
	return groups
}

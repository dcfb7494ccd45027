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

// groupSet has a bit for each group. A query has at most eight: one for each
// field of a filter, and one for a transaction.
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

// from drops the terms of earlier shards.
func (t wantedTerms) from(shard uint8) wantedTerms {
	return t[sort.Search(len(t), func(i int) bool { return t[i].hash.shard() >= shard }):]
}

// seek drops the terms before a hash, and returns the groups that want it.
// Seeking each hash of a stored list in turn merges the two in linear time.
func (t *wantedTerms) seek(hash termHash) groupSet {
	for len(*t) > 0 && (*t)[0].hash < hash {
		*t = (*t)[1:]
	}
	if len(*t) > 0 && (*t)[0].hash == hash {
		return (*t)[0].groups
	}
	return 0
}

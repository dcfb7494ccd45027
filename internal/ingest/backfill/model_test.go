package backfill_test

import (
	"maps"
	"slices"
)

// A pool emits events only once it could be on a list: in the ledger that announces it, or after its owner
// has added it. What a webhook is owed then depends on no timing, and a model needs no waiting and no limit.

// fact is an event as the model sees it.
type fact struct {
	id        string
	ledger    uint32
	pool      string
	announces bool // it is the factory's, and names the pool; otherwise it is the pool's own
}

// naive is one list and its webhooks. It fills in an instant, and always has room.
type naive struct {
	facts     []fact
	members   map[string]uint32 // each with the ledger that added it, or 0
	following bool
	start     uint32
	hooks     map[int64]*owed
}

type owed struct {
	from  uint32
	facts []fact
}

func (n *naive) admit(facts []fact) {
	for _, f := range facts {
		if since, held := n.members[f.pool]; f.announces && n.following && f.ledger >= n.start && (!held || f.ledger < since) {
			n.members[f.pool] = f.ledger
		}
	}
}

func (n *naive) match(hook *owed, facts []fact) {
	for _, f := range facts {
		if _, held := n.members[f.pool]; held && !f.announces && f.ledger >= hook.from {
			hook.facts = append(hook.facts, f)
		}
	}
}

func (n *naive) index(ledger []fact) {
	n.facts = append(n.facts, ledger...)
	n.admit(ledger)
	for _, hook := range n.hooks {
		n.match(hook, ledger)
	}
}

func (n *naive) follow(start uint32) {
	if n.following && start == n.start {
		return
	}
	if n.following, n.start = true, start; start != 0 {
		n.admit(n.facts)
	}
}

func (n *naive) subscribe(id int64, start uint32) {
	if n.hooks[id] = (&owed{from: start}); start != 0 {
		n.match(n.hooks[id], n.facts)
	}
}

func (n *naive) rewind(last uint32) {
	forgotten := func(f fact) bool { return f.ledger > last }
	n.facts = slices.DeleteFunc(n.facts, forgotten)
	maps.DeleteFunc(n.members, func(_ string, since uint32) bool { return since > last })
	for _, hook := range n.hooks {
		hook.facts = slices.DeleteFunc(hook.facts, forgotten)
	}
}

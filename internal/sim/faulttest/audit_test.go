package faulttest

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

// event is what the simulated network emitted.
type event struct {
	id             string
	ledger         uint32
	contract, name string
	account        accountSet // the one in its topics
	byChild        bool       // of the factory
}

// accountSet has a bit for each of the network's accounts.
type accountSet uint8

// selection is a webhook's filter: a contract, the factory's children or a list of accounts. An empty name matches any.
type selection struct {
	contract, name string
	children       bool
	accounts       accountSet
}

func (s selection) matches(e event) bool {
	return (s.contract == e.contract || s.children && e.byChild || s.accounts&e.account != 0) && (s.name == "" || s.name == e.name)
}

// change puts a selection in force after one ledger, from earliest to latest.
// A client cannot know which, only the cursor before its call and after it.
type change struct {
	selection
	earliest, latest uint32
}

// history is what the test did to one webhook. Before its first change it
// matches nothing, and a deletion is a change to nothing.
type history struct {
	ordered bool
	changes []change
	owed    uint32   // a deletion may drop the queued events of later ledgers
	undone  []change // may have matched any ledger after earliest and up to latest, before a failover lost it
}

// excuses reports whether an event may have been sent before a failover, which then may or may not send it again.
func (h history) excuses(e event) bool {
	return slices.ContainsFunc(h.undone, func(c change) bool { return c.earliest < e.ledger && e.ledger <= c.latest && c.matches(e) })
}

const everything = math.MaxUint32

// findings compare a webhook's arrivals with its history.
type findings struct {
	expected, repeats               int
	missing, unexpected, outOfOrder []string
}

func (f findings) faults() int { return len(f.missing) + len(f.unexpected) + len(f.outOfOrder) }

func (f findings) String() string {
	return fmt.Sprintf("missing %v, unexpected %v, out of order %v", f.missing, f.unexpected, f.outOfOrder)
}

// audit excuses no ledger for being close to a change: the change must have
// fallen at one point, with the old filter exact before it and the new one after.
func (h history) audit(events []event, arrivals []string) (f findings) {
	arrived, excused, newest := map[string]bool{}, map[string]bool{}, ""
	for _, e := range events {
		excused[e.id] = h.excuses(e)
	}
	for _, id := range arrivals {
		switch {
		case arrived[id]:
			f.repeats++
		case excused[id]:
		case h.ordered && id < newest:
			f.outOfOrder = append(f.outOfOrder, id)
		default:
			newest = id
		}
		arrived[id] = true
	}

	// Even a deletion leaves an ordered webhook no holes.
	due := func(e event) bool { return e.ledger <= h.owed || h.ordered && e.id <= newest }
	cuts := make([]uint32, len(h.changes))
	for i := range cuts {
		cuts[i] = h.bestCut(i, events, arrived, due)
	}
	for _, e := range events {
		inForce, _ := slices.BinarySearch(cuts, e.ledger)
		if !h.after(inForce).matches(e) {
			continue
		}
		if due(e) {
			f.expected++
			if !arrived[e.id] {
				f.missing = append(f.missing, e.id)
			}
		}
		delete(arrived, e.id)
	}
	for id := range arrived {
		if !excused[id] {
			f.unexpected = append(f.unexpected, id)
		}
	}
	return f
}

// after is the selection in force after some number of changes.
func (h history) after(changes int) selection {
	if changes == 0 {
		return selection{}
	}
	return h.changes[changes-1].selection
}

// bestCut is the point for change i that agrees best with what arrived.
func (h history) bestCut(i int, events []event, arrived map[string]bool, due func(event) bool) uint32 {
	c := h.changes[i]
	disagrees := func(s selection, e event) int {
		if s.matches(e) && !arrived[e.id] && due(e) || !s.matches(e) && arrived[e.id] && !h.excuses(e) {
			return 1
		}
		return 0
	}
	best, lowest, cost := c.earliest, 0, 0
	for j, e := range events {
		if e.ledger <= c.earliest || e.ledger > c.latest {
			continue
		}
		cost += disagrees(h.after(i), e) - disagrees(c.selection, e)
		if endsLedger := j+1 == len(events) || events[j+1].ledger != e.ledger; endsLedger && cost < lowest {
			best, lowest = e.ledger, cost
		}
	}
	return best
}

func TestAuditCatchesPlantedFaults(t *testing.T) {
	var events []event
	for ledger := uint32(1); ledger <= 6; ledger++ {
		for _, contract := range []string{"a", "b"} {
			events = append(events, event{id: fmt.Sprint(ledger, contract), ledger: ledger, contract: contract})
		}
	}
	// It follows a from ledger 2, and changes to b after ledger 2, 3, 4 or 5.
	changed := history{ordered: true, owed: everything, changes: []change{{selection{contract: "a"}, 1, 1}, {selection{contract: "b"}, 2, 5}}}
	deleted := history{ordered: true, owed: 2, changes: []change{{selection{contract: "a"}, 0, 0}, {selection{}, 5, 5}}}
	brief := history{ordered: true, changes: []change{{selection{contract: "a"}, 0, 2}, {selection{}, 5, 5}}}
	// It follows a, and a failover loses its change to b, with ledgers 3 and 4.
	reverted := history{ordered: true, owed: everything, changes: []change{{selection{contract: "a"}, 1, 1}}, undone: []change{{selection{contract: "b"}, 2, 4}}}
	for _, c := range []struct {
		name     string
		history  history
		arrivals []string
		faults   int
	}{
		{"the earliest cut", changed, []string{"2a", "3b", "4b", "5b", "6b"}, 0},
		{"the latest cut, with repeats", changed, []string{"2a", "3a", "2a", "3a", "4a", "5a", "6b"}, 0},
		{"a loss", changed, []string{"2a", "3b", "4b", "5b"}, 1},
		{"a loss at the cut", changed, []string{"2a", "3a", "5b", "6b"}, 1},
		{"both filters at the cut", changed, []string{"2a", "3a", "4a", "4b", "5b", "6b"}, 1},
		{"an event from before the start", changed, []string{"1a", "2a", "3b", "4b", "5b", "6b"}, 1},
		{"an event that never was", changed, []string{"2a", "3b", "4b", "5b", "6b", "7b"}, 1},
		{"a skip ahead", changed, []string{"2a", "4b", "3b", "5b", "6b"}, 1},
		{"a lost change", reverted, []string{"2a", "3b", "4b", "3a", "4a", "5a", "6a"}, 0},
		{"a lost change that leaves a hole", reverted, []string{"2a", "3b", "4b", "4a", "5a", "6a"}, 1},
		{"a lost change that is remembered", reverted, []string{"2a", "3a", "4a", "5a", "5b", "6a"}, 1},
		{"a deletion drops the queue", deleted, []string{"1a", "2a", "3a"}, 0},
		{"a late start, and a deletion with nothing owed", brief, []string{"3a", "4a"}, 0},
		{"a loss before a deletion", deleted, []string{"1a"}, 1},
		{"a hole before a deletion", deleted, []string{"1a", "2a", "4a"}, 1},
		{"an event after a deletion", deleted, []string{"1a", "2a", "3a", "4a", "5a", "6a"}, 1},
	} {
		if found := c.history.audit(events, c.arrivals); found.faults() != c.faults {
			t.Errorf("%s: want %d faults, got %v", c.name, c.faults, found)
		}
	}
}

//go:build unix

package faulttest

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
)

// tally counts what happens in all the rounds on one kind of database.
type tally struct {
	mu     sync.Mutex
	counts map[string]int
}

func (t *tally) add(name string, count int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.counts[name] += count
}

func (t *tally) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	var lines strings.Builder
	for _, name := range slices.Sorted(maps.Keys(t.counts)) {
		fmt.Fprintf(&lines, "\n%9d %s", t.counts[name], name)
	}
	return lines.String()
}

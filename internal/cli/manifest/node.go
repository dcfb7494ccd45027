package manifest

import (
	"slices"
	"strconv"
	"strings"
)

type kind int

const (
	blank kind = iota // a key with nothing after it
	null
	scalar
	sequence
	mapping
)

// node is a value as the file has it. A scalar stays text until its field says what it is,
// so that no integer is rounded, and a name such as 007 or no stays a name.
type node struct {
	kind     kind
	line     int
	key      string // in a mapping
	text     string
	quoted   bool
	children []*node
}

func (n *node) child(key string) *node {
	if i := slices.IndexFunc(n.children, func(child *node) bool { return child.key == key }); i >= 0 && n.kind == mapping {
		return n.children[i]
	}
	return nil
}

// nearest follows one of the API's locations, such as data[0].op, as far as the file has it.
func (n *node) nearest(location string) *node {
	for _, step := range strings.FieldsFunc(location, func(r rune) bool { return strings.ContainsRune(".[]", r) }) {
		next := n.child(step)
		if i, err := strconv.ParseUint(step, 10, 31); err == nil && n.kind == sequence && int(i) < len(n.children) {
			next = n.children[i]
		}
		if next == nil {
			break
		}
		n = next
	}
	return n
}

// hasVariable reports whether any of a value comes from the environment, and so may be a secret.
func (n *node) hasVariable() bool {
	return n != nil && (strings.Contains(strings.ReplaceAll(n.text, "$$", ""), "${") || slices.ContainsFunc(n.children, (*node).hasVariable))
}

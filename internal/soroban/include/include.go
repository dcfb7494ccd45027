// Package include adds to an event's payload the keys that a webhook or a query asks for.
package include

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/txcontext"
)

// Set is a choice of keys. Its zero value adds none. It is stored as its number.
type Set uint8

// The keys, in the order of their names.
const (
	Proven Set = 1 << iota
	Transaction
)

var names = []string{"proven", "transaction"}

// Parse reads a list of names, in any order. Its error does not name the field.
func Parse(list []string) (Set, error) {
	var set Set
	for _, name := range list {
		i := slices.Index(names, strings.TrimSpace(name))
		if i < 0 {
			return 0, fmt.Errorf("%.40q is not one of %s", name, strings.Join(names, ", "))
		}
		set |= 1 << i
	}
	return set, nil
}

// ParseCommas reads names with commas between them, or none.
func ParseCommas(text string) (Set, error) {
	return Parse(strings.FieldsFunc(text, func(r rune) bool { return r == ',' }))
}

// Names lists the keys. It is never nil.
func (s Set) Names() []string {
	chosen := []string{}
	for i, name := range names {
		if s&(1<<i) != 0 {
			chosen = append(chosen, name)
		}
	}
	return chosen
}

// AppendPayload appends an event's payload with the keys.
func (s Set) AppendPayload(dst []byte, event *indexer.Event) ([]byte, error) {
	dst, err := event.AppendPayload(dst)
	if err != nil {
		return nil, err
	}
	return s.Extend(dst, event.Proven, event.Transaction)
}

// Extend adds the keys to the payload that dst ends with, given the event's
// fields of the same names. It writes over dst, so a shared payload must be copied first.
func (s Set) Extend(dst []byte, proven bool, transaction []byte) ([]byte, error) {
	if s == 0 {
		return dst, nil
	}
	dst, isObject := bytes.CutSuffix(dst, []byte("}"))
	if !isObject {
		return nil, errors.New("the payload is not a JSON object")
	}
	if s&Proven != 0 {
		dst = strconv.AppendBool(append(dst, `,"proven":`...), proven)
	}
	if s&Transaction != 0 {
		var err error
		if dst, err = txcontext.AppendJSON(append(dst, `,"transaction":`...), transaction); err != nil {
			return nil, err
		}
	}
	return append(dst, '}'), nil
}

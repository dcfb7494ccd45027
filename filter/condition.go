package filter

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sorohook/sorohook/internal/soroban/scval"
)

const maxPathLength = 256

// operator is a comparison. The first ones tend to single out the fewest
// events, which the Matcher relies on.
type operator uint8

const (
	opEqual operator = iota
	opGreater
	opGreaterOrEqual
	opLess
	opLessOrEqual
	opNotEqual
)

var operatorNames = []string{"eq", "gt", "gte", "lt", "lte", "ne"}

func (op operator) needsIntegers() bool { return op != opEqual && op != opNotEqual }

// accepts takes the result of comparing an event's value with an operand.
func (op operator) accepts(order int) bool {
	switch op {
	case opEqual:
		return order == 0
	case opGreater:
		return order > 0
	case opGreaterOrEqual:
		return order >= 0
	case opLess:
		return order < 0
	case opLessOrEqual:
		return order <= 0
	default:
		return order != 0
	}
}

// condition is a compiled Condition.
type condition struct {
	path    string
	op      operator
	operand operand
}

func compileCondition(written Condition, name string) (condition, error) {
	path := strings.TrimSpace(written.Path)
	if len(path) > maxPathLength {
		return condition{}, &FieldError{name + ".path", fmt.Errorf("it is longer than %d bytes", maxPathLength)}
	}
	if path != "" && slices.Contains(strings.Split(path, "."), "") {
		return condition{}, &FieldError{name + ".path", errors.New("it needs a key or an index on each side of every dot")}
	}
	index := slices.Index(operatorNames, written.Op)
	if index < 0 {
		return condition{}, &FieldError{name + ".op", errors.New("it must be eq, ne, gt, gte, lt or lte")}
	}
	op := operator(index)
	value, err := parseOperand(written.Value)
	if op.needsIntegers() && !errors.Is(err, errOutOfRange) && !errors.Is(err, errNotPlain) && !value.isInteger() {
		err = fmt.Errorf("%s needs an integer in plain digits, such as 10000000 or \"10000000\"", written.Op)
	}
	if err != nil {
		return condition{}, &FieldError{name + ".value", err}
	}
	return condition{path: strings.Clone(path), op: op, operand: value}, nil
}

func (c *condition) holds(data []byte) bool {
	var scratch wideInteger
	value, found := c.read(data, &scratch)
	return found && c.op.accepts(bytes.Compare(value, c.operand))
}

// read returns the part of data that the condition is about, if it is there and
// the operator applies to it. The result may alias scratch.
func (c *condition) read(data []byte, scratch *wideInteger) (operand, bool) {
	if c.path == "amount" && scratch.set(data) {
		return scratch[:], true
	}
	for rest := c.path; rest != ""; {
		var step string
		var found bool
		step, rest, _ = strings.Cut(rest, ".")
		if data, found = scval.Child(data, step); !found {
			return nil, false
		}
	}
	value := asOperand(data, scratch)
	return value, value.isInteger() || !c.op.needsIntegers()
}

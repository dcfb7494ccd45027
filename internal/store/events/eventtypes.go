package events

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/store/db"
)

// maxEventTypes bounds an answer, since a contract can invent names without end.
const maxEventTypes = 1000

// EventType is a name that a contract has given to events.
type EventType struct {
	Name       string
	Topics     [][]byte // the XDR of the one or two that spell it
	LastLedger uint32
}

// EventTypes returns the first 1,000, by name, of the types that the index holds
// for the 32 bytes of a contract id.
func EventTypes(ctx context.Context, database db.Reader, contract []byte) (types []EventType, err error) {
	err = eachBlob(ctx, database, func(ledger int64, name []byte) (bool, error) {
		topics := topicsOf(name)
		types = append(types, EventType{scval.EventType(topics), topics, uint32(ledger)})
		return true, nil
	}, `SELECT last_ledger, name FROM event_types WHERE contract = $1 ORDER BY name LIMIT $2`, contract, maxEventTypes)
	if err != nil {
		return nil, fmt.Errorf("read event types: %w", err)
	}
	return types, nil
}

// typeKey is the key of a row of event_types. If the first topic is a symbol, the name is its bytes.
// If it is a string, the name has a slash after it, and then the second topic if that is a symbol.
type typeKey struct {
	contract [32]byte
	name     string
}

var slash = []byte{'/'}

// appendTypeName appends the name of a typeKey, if an event has one.
func appendTypeName(dst []byte, event *indexer.Event) (name []byte, named bool) {
	if event.Contract == nil || len(event.Topics) == 0 {
		return dst, false
	}
	if symbol, isSymbol := scval.AsSymbol(event.Topics[0]); isSymbol {
		return append(dst, symbol...), true
	}
	name = scval.AppendEventType(dst, event.Topics)
	if len(name) == len(dst) {
		return dst, false
	}
	if !bytes.Contains(name[len(dst):], slash) {
		name = append(name, slash...)
	}
	return name, true
}

// topicsOf undoes appendTypeName.
func topicsOf(name []byte) [][]byte {
	first, second, isString := bytes.Cut(name, slash)
	symbol, text := scval.NameForms(first)
	action, _ := scval.NameForms(second)
	switch {
	case !isString:
		return [][]byte{symbol}
	case len(second) == 0:
		return [][]byte{text}
	}
	return [][]byte{text, action}
}

func (k typeKey) compare(other typeKey) int {
	return cmp.Or(bytes.Compare(k.contract[:], other.contract[:]), cmp.Compare(k.name, other.name))
}

// typesOf returns the distinct types among events.
func typesOf(events []indexer.Event) (types []typeKey) {
	seen := make(map[typeKey]bool, len(events)/4)
	buffer := make([]byte, 0, 2*scval.MaxSymbolLength+1)
	for i := range events {
		event := &events[i]
		// Looking up a key that is spelled in place does not copy the name.
		name, named := appendTypeName(buffer, event)
		if named && !seen[typeKey{[32]byte(event.Contract), string(name)}] {
			key := typeKey{[32]byte(event.Contract), string(name)}
			seen[key], types = true, append(types, key)
		}
	}
	return types
}

// typeRows has one row for each type, however many of the ledgers hold it.
func typeRows(ledgers []Packed) *db.Rows {
	lastSeen := map[typeKey]uint32{}
	for _, ledger := range ledgers {
		for _, key := range ledger.types {
			lastSeen[key] = ledger.sequence
		}
	}
	rows := &db.Rows{
		Into:       "event_types (contract, name, last_ledger)",
		OnConflict: "(contract, name) DO UPDATE SET last_ledger = excluded.last_ledger",
	}
	for _, key := range slices.SortedFunc(maps.Keys(lastSeen), typeKey.compare) {
		rows.Add(key.contract[:], []byte(key.name), lastSeen[key])
	}
	return rows
}

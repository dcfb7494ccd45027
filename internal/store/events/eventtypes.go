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

// EventType is a symbol that a contract has used as the first topic of an event.
type EventType struct {
	Name       string `db:"name"`
	LastLedger uint32 `db:"last_ledger"`
}

// EventTypes returns the first 1,000, by name, of the types that the index holds
// for the 32 bytes of a contract id.
func EventTypes(ctx context.Context, database db.Reader, contract []byte) ([]EventType, error) {
	var types []EventType
	err := database.Select(ctx, &types, `SELECT name, last_ledger FROM event_types WHERE contract = $1 ORDER BY name LIMIT $2`,
		contract, maxEventTypes)
	if err != nil {
		return nil, fmt.Errorf("read event types: %w", err)
	}
	return types, nil
}

// typeKey is the key of a row of event_types.
type typeKey struct {
	contract [32]byte
	name     string
}

func (k typeKey) compare(other typeKey) int {
	return cmp.Or(bytes.Compare(k.contract[:], other.contract[:]), cmp.Compare(k.name, other.name))
}

// typesOf returns the distinct types among events.
func typesOf(events []indexer.Event) (types []typeKey) {
	seen := make(map[typeKey]bool, len(events)/4)
	for i := range events {
		event := &events[i]
		if event.Contract == nil || len(event.Topics) == 0 {
			continue
		}
		// Looking up a key that is spelled in place does not copy the name.
		name, isSymbol := scval.AsSymbol(event.Topics[0])
		if isSymbol && !seen[typeKey{[32]byte(event.Contract), string(name)}] {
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

package api

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"slices"
	"time"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/soroban/contractspec"
	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// declarationPatience is short because a person is usually waiting, and the index alone gives an answer.
const declarationPatience = 5 * time.Second

// EventType is a kind of event that a contract emits or declares.
type EventType struct {
	Name       string   `json:"name"`
	Topic1     *string  `json:"topic1" doc:"Base64 XDR, to filter on."`
	Topic2     *string  `json:"topic2" doc:"Set if the name or the declaration fixes a second topic."`
	Declared   bool     `json:"declared" doc:"Whether the contract's spec has it."`
	Fields     []string `json:"fields" doc:"As declared."`
	Doc        *string  `json:"doc"`
	LastLedger *uint32  `json:"last_ledger" doc:"Where the index last saw it; null if it has not."`
}

type eventTypeQuery struct {
	ContractID string `query:"contract_id" required:"true" doc:"A contract id, native or CODE:ISSUER."`
}

func (s *service) listEventTypes(ctx context.Context, in *eventTypeQuery) ([]EventType, error) {
	head, err := chain.Read(ctx, s.DB)
	if err != nil {
		return nil, err
	}
	named, err := filter.Compile(filter.Spec{Contracts: []string{in.ContractID}}, head.Passphrase)
	if invalid, ok := errors.AsType[*registry.FieldError](err); ok {
		return nil, &registry.FieldError{Field: "contract_id", Err: invalid.Err}
	} else if err != nil {
		return nil, err
	}
	contract := named.Terms()[0][0]
	seen, err := events.EventTypes(ctx, s.DB, contract)
	if err != nil {
		return nil, err
	}
	types, declarations := []EventType{}, s.declaredTypes(ctx, contract)
	for _, declared := range declarations {
		first, second := spellPrefix(declared.Topics)
		types = append(types, EventType{Name: declared.Name, Topic1: first, Topic2: second, Declared: true, Fields: declared.Fields, Doc: orNull(declared.Doc)})
	}
	for _, kind := range seen {
		if !markSeen(types, declarations, kind) {
			first, second := spellPrefix(kind.Topics)
			types = append(types, EventType{Name: kind.Name, Topic1: first, Topic2: second, LastLedger: &kind.LastLedger})
		}
	}
	slices.SortStableFunc(types, func(a, b EventType) int { return cmp.Compare(a.Name, b.Name) })
	return types, nil
}

func (s *service) declaredTypes(ctx context.Context, contract []byte) []contractspec.EventType {
	ctx, cancel := context.WithTimeout(ctx, declarationPatience)
	defer cancel()
	return s.Catalog.EventTypes(ctx, contract)
}

// markSeen completes those of the first types whose declarations fit one in the index, and reports whether any does.
// Only the index knows whether a declared name is a symbol or a string.
func markSeen(types []EventType, declarations []contractspec.EventType, seen events.EventType) (declared bool) {
	for i := range declarations {
		kind, prefix := &types[i], declarations[i].Topics
		if len(prefix) < len(seen.Topics) || !slices.EqualFunc(prefix[:len(seen.Topics)], seen.Topics, sameName) {
			continue
		}
		declared, kind.LastLedger = true, &seen.LastLedger
		kind.Topic1, _ = spellPrefix(seen.Topics)
		if len(seen.Topics) > 1 {
			kind.Name = seen.Name
		}
	}
	return declared
}

func sameName(a, b []byte) bool { return scval.EventType([][]byte{a}) == scval.EventType([][]byte{b}) }

// spellPrefix returns the first two topics as base64, or nil for each that is missing.
func spellPrefix(topics [][]byte) (first, second *string) {
	var prefix [2]*string
	for i, topic := range topics[:min(len(topics), len(prefix))] {
		prefix[i] = new(base64.StdEncoding.EncodeToString(topic))
	}
	return prefix[0], prefix[1]
}

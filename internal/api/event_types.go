package api

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"slices"
	"time"

	"github.com/sorohook/sorohook/filter"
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
	Topic2     *string  `json:"topic2" doc:"Set if the declaration fixes a second topic."`
	Declared   bool     `json:"declared" doc:"Whether the contract's spec has it."`
	Fields     []string `json:"fields" doc:"As declared."`
	Doc        *string  `json:"doc"`
	LastLedger *uint32  `json:"last_ledger" doc:"Where the index last saw its first topic; null if it has not."`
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
	types := s.declaredTypes(ctx, contract)
	for _, kind := range seen {
		symbol, err := scval.Symbol(kind.Name)
		if err != nil {
			return nil, err
		}
		topic, declared := base64.StdEncoding.EncodeToString(symbol), false
		for i := range types {
			if types[i].Topic1 != nil && *types[i].Topic1 == topic {
				types[i].LastLedger, declared = &kind.LastLedger, true
			}
		}
		if !declared {
			types = append(types, EventType{Name: kind.Name, Topic1: &topic, LastLedger: &kind.LastLedger})
		}
	}
	slices.SortStableFunc(types, func(a, b EventType) int { return cmp.Compare(a.Name, b.Name) })
	return types, nil
}

func (s *service) declaredTypes(ctx context.Context, contract []byte) []EventType {
	ctx, cancel := context.WithTimeout(ctx, declarationPatience)
	defer cancel()
	types := []EventType{}
	for _, declared := range s.Catalog.EventTypes(ctx, contract) {
		var prefix [2]string
		for i, topic := range declared.Topics[:min(len(declared.Topics), len(prefix))] {
			prefix[i] = base64.StdEncoding.EncodeToString(topic)
		}
		types = append(types, EventType{
			Name: declared.Name, Topic1: orNull(prefix[0]), Topic2: orNull(prefix[1]), Declared: true, Fields: declared.Fields, Doc: orNull(declared.Doc),
		})
	}
	return types
}

package contractspec

import (
	"context"

	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// EventType is a kind of event that a contract says it emits.
type EventType struct {
	Name   string
	Topics [][]byte // the XDR of the topics that every such event begins with
	Fields []string
	Doc    string
}

// EventTypes lists the events that a contract declares, or those built into an
// asset contract. It is nil if there are none or they cannot be learned.
func (c *Catalog) EventTypes(ctx context.Context, contract []byte) []EventType {
	if len(contract) != len(contractID{}) {
		return nil
	}
	emitter := c.lookUp(ctx, contractID(contract), 0)
	if emitter.isAsset {
		return assetEventTypes()
	}
	var types []EventType
	for _, event := range emitter.spec.events {
		kind := EventType{Name: readable(string(event.Name)), Doc: readable(event.Doc)}
		for _, topic := range event.PrefixTopics {
			kind.Topics = append(kind.Topics, symbolXDR(string(topic)))
		}
		for _, param := range event.Params {
			kind.Fields = append(kind.Fields, readable(param.Name))
		}
		types = append(types, kind)
	}
	return types
}

func assetEventTypes() []EventType {
	var types []EventType
	for _, shape := range tokenShapes {
		if shape.doc != "" {
			types = append(types, EventType{
				Name: shape.name, Topics: [][]byte{symbolXDR(shape.name)}, Fields: shape.fieldNames(), Doc: shape.doc,
			})
		}
	}
	return types
}

func symbolXDR(name string) []byte {
	symbol, _ := scval.Symbol(name) // Every name here came from a symbol, and so fits one.
	return symbol
}

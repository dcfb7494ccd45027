package api_test

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"

	"github.com/sorohook/sorohook/internal/server/servertest"
)

// Payloads are rendered by hand, so nothing else ties them to their description.
func TestDescriptionFitsARealPayload(t *testing.T) {
	type description struct {
		Components struct {
			Schemas map[string]struct{ Properties map[string]json.RawMessage }
		}
	}
	s := alone(t)
	s.pay(1)
	s.index()
	schemas := servertest.Get[description](s.Client, "/openapi.json").Components.Schemas
	delete(schemas["Payload"].Properties, "test")
	fits := func(schema string, object json.RawMessage) (fields map[string]json.RawMessage) {
		if err := json.Unmarshal(object, &fields); err != nil {
			t.Fatal(err)
		}
		equal(s, schema, slices.Sorted(maps.Keys(fields)), slices.Sorted(maps.Keys(schemas[schema].Properties)))
		return fields
	}
	payload := fits("Payload", s.events("decode=true&include=proven,transaction")[0])
	fits("ContractEvent", payload["event"])
	fits("Transaction", payload["transaction"])
	fits("DecodedEvent", payload["decoded"])
}

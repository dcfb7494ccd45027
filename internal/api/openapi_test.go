package api_test

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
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

func TestTheDescriptionSuitsGeneratedClients(t *testing.T) {
	s := alone(t)
	described := servertest.Get[struct {
		Servers    []struct{ URL string }
		Components struct {
			Schemas map[string]struct{ Required []string }
		}
		Paths map[string]map[string]struct {
			OperationID string
			Parameters  []struct {
				Name   string
				Schema struct{ Items json.RawMessage }
			}
		}
	}](s.Client, "/openapi.json")
	equal(t, "servers", len(described.Servers), 1)
	equal(t, "a new webhook has an id", slices.Contains(described.Components.Schemas["Created"].Required, "id"), true)
	var lists []string
	for _, parameter := range described.Paths["/events"]["get"].Parameters {
		if parameter.Schema.Items != nil {
			lists = append(lists, parameter.Name)
		}
	}
	equal(t, "the lists in a query", lists, []string{"contracts", "events", "address", "include"})

	names := slices.Collect(maps.Keys(described.Components.Schemas))
	for _, methods := range described.Paths {
		for _, op := range methods {
			names = append(names, op.OperationID)
		}
	}
	for name := range strings.FieldsSeq(releasedNames) {
		if !slices.Contains(names, name) {
			t.Errorf("%s is gone, and generated clients use it", name)
		}
	}
}

const releasedNames = `
	Backfill Condition ContractEvent ContractEventBodyStruct Count Created DecodedEvent Delivery DeliveryDetail DeliveryPage ErrorDetail
	ErrorModel EventPage EventType EventValues Gap LedgerRange Log LogPage NewSecret NewWebhook Payload Recovered Recovery Retry Rotation
	Sample Stats Status TestResult Webhook WebhookChanges WebhookPage listEvents streamEvents getStatus listWebhooks createWebhook
	listDeliveries getDelivery retryDelivery listEventTypes listAllWebhooks newWebhook deleteWebhook getWebhook updateWebhook putWebhook
	listLogs pingWebhook recoverDeliveries regenerateSecret cancelReplays replayLedgers getStats testWebhook verifyWebhook`

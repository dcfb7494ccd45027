package main

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/server/servertest"
)

// commandsByOperation names the command that calls each of the API's operations.
var commandsByOperation = map[string]string{
	"createWebhook": "webhooks create", "listWebhooks": "webhooks list", "getWebhook": "webhooks show", "updateWebhook": "webhooks update",
	"deleteWebhook": "webhooks delete", "testWebhook": "webhooks test", "verifyWebhook": "webhooks verify", "regenerateSecret": "webhooks rotate-secret",
	"recoverDeliveries": "webhooks recover", "replayLedgers": "webhooks replay", "cancelReplays": "webhooks cancel-replay",
	"retryWebhook": "webhooks retry", "listLogs": "webhooks logs", "getStats": "webhooks stats", "listEventTypes": "webhooks event-types",
	"listDeliveries": "deliveries list", "getDelivery": "deliveries show", "retryDelivery": "deliveries retry",
	"listEvents": "events", "streamEvents": "events", "getStatus": "status",
	"putList": "lists create", "listLists": "lists list", "getList": "lists show", "deleteList": "lists delete",
	"addAddresses": "lists add", "removeAddresses": "lists remove", "listAddresses": "lists members",

	// These do what another operation does, for other clients.
	"newWebhook": "", "listAllWebhooks": "", "putWebhook": "", "pingWebhook": "", "parseValue": "", "parseAddresses": "",
	"callRPC": "", "callRPCWithToken": "",
}

// pagingFields need no flag, since a command reads on by itself.
var pagingFields = []string{"limit", "cursor", "offset", "Last-Event-ID"}

type describedSchema struct {
	Ref        string `json:"$ref"`
	ReadOnly   bool
	AnyOf      []describedSchema
	Properties map[string]describedSchema
}

// fields returns those that a request may set, at any depth.
func (s describedSchema) fields(schemas map[string]describedSchema) (fields []string) {
	if s.Ref != "" {
		s = schemas[strings.TrimPrefix(s.Ref, "#/components/schemas/")]
	}
	for _, alternative := range s.AnyOf {
		fields = append(fields, alternative.fields(schemas)...)
	}
	for name, property := range s.Properties {
		if !property.ReadOnly {
			fields = append(append(fields, name), property.fields(schemas)...)
		}
	}
	return fields
}

func TestEveryRouteHasACommandAndEveryFieldAFlag(t *testing.T) {
	t.Parallel()
	described := servertest.Get[struct {
		Components struct{ Schemas map[string]describedSchema }
		Paths      map[string]map[string]struct {
			OperationID string
			Parameters  []struct{ Name string }
			RequestBody struct {
				Content map[string]struct{ Schema describedSchema }
			}
		}
	}](newUser(t).api, "/openapi.json")
	flags, unmet := map[string]map[string]string{}, maps.Clone(commandsByOperation)
	for _, command := range leafCommands(t) {
		flags[command.Path()] = flagsByField(command)
	}
	for path, methods := range described.Paths {
		for method, op := range methods {
			command, known := commandsByOperation[op.OperationID]
			if delete(unmet, op.OperationID); known && command == "" {
				continue
			} else if flags[command] == nil {
				t.Errorf("no command calls %s %s (%s)", method, path, op.OperationID)
				continue
			}
			fields := op.RequestBody.Content["application/json"].Schema.fields(described.Components.Schemas)
			for _, parameter := range op.Parameters {
				fields = append(fields, parameter.Name)
			}
			for _, field := range fields {
				if flags[command][field] == "" && !slices.Contains(pagingFields, field) {
					t.Errorf("%s has no flag for the field %s of %s %s", command, field, method, path)
				}
			}
		}
	}
	if len(unmet) > 0 {
		t.Errorf("the API lacks these operations: %v", unmet)
	}
}

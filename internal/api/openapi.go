package api

import (
	"encoding/json"
	"net/http"
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"
)

func humaConfig(version string) huma.Config {
	config := huma.DefaultConfig("Sorohook", version)
	config.OpenAPIPath, config.DocsPath, config.SchemasPath, config.CreateHooks = "", "", "", nil
	config.RejectUnknownQueryParameters = true
	config.Transformers = []huma.Transformer{nameTheFields}
	config.Info.Description = "Stellar contract events, delivered to signed webhooks. Every route also answers under /rest."
	config.Info.License = &huma.License{Name: "Apache 2.0", Identifier: "Apache-2.0"}
	config.Components.Schemas = huma.NewMapRegistry("#/components/schemas/", schemaName)
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{"bearer": {Type: "http", Scheme: "bearer", BearerFormat: "JWT"}}
	config.Security = []map[string][]string{{"bearer": {}}}
	return config
}

// schemaName keeps the name by which generated clients know a replay's body.
func schemaName(of reflect.Type, hint string) string {
	if of == reflect.TypeFor[Replay]() {
		return "LedgerRange"
	}
	return huma.DefaultSchemaNamer(of, hint)
}

// payload only describes what indexer.Event.AppendPayload renders, so that generated clients have a type for it.
type payload struct {
	Event          contractEvent `json:"event" doc:"SEP-51 XDR-JSON."`
	TxHash         string        `json:"tx_hash"`
	ID             string        `json:"id" doc:"The id that Stellar RPC gives the event."`
	Ledger         uint32        `json:"ledger"`
	LedgerClosedAt time.Time     `json:"ledger_closed_at"`
	Proven         bool          `json:"proven,omitempty" doc:"Only with include. Whether the ledger's header commits to the event."`
	Transaction    *transaction  `json:"transaction,omitempty" null:"too" doc:"Only with include."`
	Decoded        *decodedEvent `json:"decoded,omitempty" null:"too" doc:"Only with decode."`
	Test           bool          `json:"test,omitempty" doc:"Only in a sample."`
}

type contractEvent struct {
	Ext        string  `json:"ext"`
	ContractID *string `json:"contract_id"`
	Type       string  `json:"type_" enum:"contract,system"`
	Body       struct {
		V0 eventValues `json:"v0"`
	} `json:"body"`
}

type eventValues struct {
	Topics []json.RawMessage `json:"topics" nullable:"false"`
	Data   json.RawMessage   `json:"data"`
}

type transaction struct {
	Successful bool            `json:"successful"`
	Source     string          `json:"source" doc:"In a fee bump, the inner transaction's."`
	FeePayer   string          `json:"fee_payer"`
	Memo       json.RawMessage `json:"memo" doc:"null, or XDR-JSON: text, id, hash or return."`
	Call       *contractCall   `json:"call"`
}

type contractCall struct {
	Contract string            `json:"contract"`
	Function string            `json:"function"`
	Args     []json.RawMessage `json:"args" doc:"XDR-JSON, or null above 16 KiB of XDR."`
}

type decodedEvent struct {
	Name   string                     `json:"name"`
	Fields map[string]json.RawMessage `json:"fields"`
}

// describe adds what huma cannot derive from the routes, and returns the whole description.
func describe(description *huma.OpenAPI) []byte {
	registry := description.Components.Schemas
	one := registry.Schema(reflect.TypeFor[payload](), true, "")
	schemas := registry.Map()
	schemas["EventPage"].Properties["events"].Items = one
	op := schemas["Condition"].Properties["op"]
	op.Enum = []any{"eq", "ne", "gt", "gte", "lt", "lte"}
	op.PrecomputeMessages() // requests are validated by this schema too

	body := &huma.Schema{OneOf: []*huma.Schema{one, {Type: huma.TypeArray, Items: one}}, Description: "An array if batch_size is above 1."}
	description.Webhooks = map[string]*huma.PathItem{"event": {Post: &huma.Operation{
		Method: http.MethodPost, OperationID: "receiveEvent", Summary: "What an endpoint receives",
		RequestBody: &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{"application/json": {Schema: body}}},
		Responses:   map[string]*huma.Response{"2XX": {Description: "Accepted. Anything else is a failed attempt."}},
	}}}
	describeRPC(description)
	refineForClients(description)
	text, err := json.Marshal(description)
	if err != nil {
		panic(err) // it is made of constants
	}
	return text
}

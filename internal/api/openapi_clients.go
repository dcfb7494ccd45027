package api

import (
	"reflect"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"
)

// createdMany describes the answer to contract_ids.
type createdMany struct {
	IDs    []int64 `json:"ids" nullable:"false" doc:"In the order of contract_ids."`
	Secret string  `json:"secret" doc:"It is not shown again."`
}

// refineForClients gives generated clients the types that huma cannot derive. It changes nothing that requests are checked by.
func refineForClients(description *huma.OpenAPI) {
	description.Servers = []*huma.Server{{URL: "/", Description: "The server that gave this description."}}
	registry := description.Components.Schemas
	for name, schema := range registry.Map() {
		allowNulls(schema, registry.TypeFromRef("#/components/schemas/"+name))
	}
	for path, item := range description.Paths {
		for _, op := range []*huma.Operation{item.Get, item.Post, item.Put, item.Patch, item.Delete} {
			if op != nil {
				refineOperation(path, op)
			}
		}
	}

	// One route is described with a plain answer, so that a client need not ask whether it has an id.
	answer := description.Paths["/webhooks/new"].Post.Responses["200"].Content["application/json"]
	answer.Schema = &huma.Schema{OneOf: []*huma.Schema{answer.Schema, registry.Schema(reflect.TypeFor[createdMany](), true, "")}}
	description.Paths["/webhooks"].Post.Description = "For contract_ids, call newWebhook, which describes that answer too."
}

func refineOperation(path string, op *huma.Operation) {
	if problem := op.Responses["default"]; problem != nil {
		op.Responses["4XX"] = &huma.Response{Description: "Refused. Nothing is stored.", Content: problem.Content}
	}
	for _, response := range op.Responses {
		if answer := response.Content["application/json"]; answer != nil {
			answer.Schema.Nullable = false // a bare array is never null
		}
	}
	for _, parameter := range op.Parameters {
		if strings.HasPrefix(path, "/events") && slices.Contains(listParameters, parameter.Name) {
			parameter.Schema = &huma.Schema{Type: huma.TypeArray, Items: &huma.Schema{Type: huma.TypeString}}
			parameter.Style, parameter.Explode = "form", new(false)
		}
	}
}

// allowNulls says so where huma does not: of a pointer to an object, and among the choices of a field that null clears.
func allowNulls(schema *huma.Schema, of reflect.Type) {
	for of.Kind() == reflect.Pointer {
		of = of.Elem()
	}
	for _, field := range reflect.VisibleFields(of) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch property := schema.Properties[name]; {
		case property == nil:
		case property.Ref != "" && field.Type.Kind() == reflect.Pointer && (slices.Contains(schema.Required, name) || field.Tag.Get("null") == "too"):
			schema.Properties[name] = &huma.Schema{AnyOf: []*huma.Schema{property, {Type: "null"}}}
		case property.Nullable && property.Enum != nil:
			property.Enum = append(property.Enum, nil)
		}
	}
}

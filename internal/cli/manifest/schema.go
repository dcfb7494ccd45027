package manifest

import (
	"encoding/json"
	"strings"

	"github.com/danielgtaylor/huma/v2"
)

// Schema returns the JSON Schema of a manifest, for editors. Ranges are left to apply.
func Schema() []byte {
	section := func(entry shape, doc string) *huma.Schema {
		return &huma.Schema{Type: huma.TypeArray, Nullable: true, Items: entry.schema(), Description: doc}
	}
	text, err := json.MarshalIndent(&huma.Schema{
		Title: "A Sorohook manifest", Description: "What sorohook apply reads. ${NAME} in a value comes from the environment.",
		Type: huma.TypeObject, AdditionalProperties: false,
		Properties: map[string]*huma.Schema{
			"$schema":  {Type: huma.TypeString},
			"lists":    section(listShape(), "Named sets of addresses."),
			"webhooks": section(webhookShape(), "Matched by name. A field that is left out returns to its default."),
		},
		Extensions: map[string]any{"$schema": "http://json-schema.org/draft-07/schema#", "patternProperties": map[string]bool{"^x-": true}},
	}, "", " ")
	if err != nil {
		panic(err) // it is made of constants
	}
	return append(text, '\n')
}

func (s shape) schema() *huma.Schema {
	object := &huma.Schema{Type: huma.TypeObject, Required: s.required, AdditionalProperties: false, Properties: map[string]*huma.Schema{}}
	for _, name := range s.names {
		object.Properties[name] = fieldSchema(name, s.schemas[name])
		object.Properties[name].Description = s.schemas[name].Description
	}
	return object
}

// fieldSchema widens the API's schema of a field to what the reader takes.
func fieldSchema(name string, api *huma.Schema) *huma.Schema {
	switch {
	case name == "follow":
		follow := followShape().schema()
		follow.Nullable = true
		return follow
	case name == "data":
		condition := conditionShape().schema()
		return oneOrMore(&huma.Schema{AnyOf: []*huma.Schema{condition, ofTypes("string")}})
	case name == "value" || strings.HasPrefix(name, "topic"):
		return ofTypes("string", "object", "integer", "boolean", "null")
	case api.Type == huma.TypeObject:
		return &huma.Schema{Type: huma.TypeObject, Nullable: true, AdditionalProperties: ofTypes("string", "number", "boolean")}
	case api.Type == huma.TypeArray:
		list := oneOrMore(fieldSchema("", api.Items))
		if api.Items.Enum != nil { // a list with commas
			list.AnyOf = append(list.AnyOf, &huma.Schema{Type: huma.TypeString, Pattern: ","})
		}
		return list
	case api.Enum != nil:
		return &huma.Schema{AnyOf: []*huma.Schema{{Enum: api.Enum}, {Type: huma.TypeString, Nullable: true, Pattern: `\$\{`}}}
	case api.Type == huma.TypeString:
		return ofTypes("string", "number", "null")
	}
	return ofTypes(api.Type, "string", "null")
}

func oneOrMore(item *huma.Schema) *huma.Schema {
	return &huma.Schema{AnyOf: []*huma.Schema{{Type: huma.TypeArray, Nullable: true, Items: item}, item}}
}

func ofTypes(types ...string) *huma.Schema {
	return &huma.Schema{Extensions: map[string]any{"type": types}}
}

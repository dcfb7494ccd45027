package api

import (
	"encoding/json"
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sorohook/sorohook/internal/store/db"
)

// optional is a field that a request may leave out, set, or clear with null.
type optional[T any] struct {
	given, null bool
	value       T
}

func (o *optional[T]) UnmarshalJSON(text []byte) error {
	o.given, o.null = true, string(text) == "null"
	return json.Unmarshal(text, &o.value)
}

func (optional[T]) Schema(registry huma.Registry) *huma.Schema {
	schema := *registry.Schema(reflect.TypeFor[T](), false, "") // a reference could not be null
	schema.Nullable = schema.Type != ""
	return &schema
}

// applyTo sets a target to the field's value, or to cleared if that is null.
func (o optional[T]) applyTo(target *T, cleared T) {
	switch {
	case o.null:
		*target = cleared
	case o.given:
		*target = o.value
	}
}

// typedValue is a Soroban value as people type it: a JSON string, or an XDR-JSON object.
type typedValue string

func (v *typedValue) UnmarshalJSON(text []byte) error {
	if text[0] == '{' {
		*v = typedValue(text)
		return nil
	}
	return json.Unmarshal(text, (*string)(v))
}

func (typedValue) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{
		Description: `Base64 XDR, XDR-JSON such as {"symbol":"transfer"}, the short form symbol:transfer, or an address.`,
		AnyOf:       []*huma.Schema{{Type: huma.TypeString, Nullable: true}, {Type: huma.TypeObject, AdditionalProperties: true}},
	}
}

// orNull is nil for the zero value.
func orNull[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

func timeOrNull(t db.Time) *time.Time { return orNull(t.UTC()) }

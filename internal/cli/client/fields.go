package client

import (
	"encoding/json"
	"maps"
	"net/url"
	"strings"
)

// Fields are some of the fields of an API object. One that is left out differs from one that is Null.
type Fields map[string]json.RawMessage

// Null returns a field to its default.
var Null = json.RawMessage("null")

// FieldsOf returns the JSON fields of a struct that always encodes.
func FieldsOf[T any](object T) Fields {
	fields := Fields{}
	if err := json.Unmarshal(JSON(object), &fields); err != nil {
		panic(err)
	}
	return fields
}

// JSON spells a value that always encodes.
func JSON[T any](value T) json.RawMessage {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return text
}

// With returns a copy that also has more, which win.
func (f Fields) With(more Fields) Fields {
	all := Fields{}
	maps.Copy(all, f)
	maps.Copy(all, more)
	return all
}

// Only returns a copy with no fields but those named.
func (f Fields) Only(names ...string) Fields {
	some := Fields{}
	for _, name := range names {
		if value, ok := f[name]; ok {
			some[name] = value
		}
	}
	return some
}

// OrNull returns a field, or Null if it is left out.
func (f Fields) OrNull(name string) json.RawMessage {
	if value, ok := f[name]; ok {
		return value
	}
	return Null
}

// Text returns a field that is a string, and "" for any other.
func (f Fields) Text(name string) (text string) {
	_ = json.Unmarshal(f[name], &text)
	return text
}

// queryOf spells a struct's JSON fields as parameters: a list of strings has commas, and any other stays JSON.
func queryOf[T any](parameters T) url.Values {
	query := url.Values{}
	for name, value := range FieldsOf(parameters) {
		var list []string
		if json.Unmarshal(value, &list) == nil {
			query.Set(name, strings.Join(list, ","))
		} else {
			query.Set(name, Value(value).unquoted())
		}
	}
	return query
}

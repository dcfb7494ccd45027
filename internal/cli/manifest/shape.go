package manifest

import (
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/api"
)

// shape is the fields of an object. They come from the API's own types, so a new field needs nothing here.
type shape struct {
	names    []string // in the API's order
	schemas  map[string]*huma.Schema
	required []string
}

func shapeOf[T any]() shape {
	schema := huma.NewMapRegistry("#/", huma.DefaultSchemaNamer).Schema(reflect.TypeFor[T](), false, "")
	return shape{names: jsonNames[T](), schemas: schema.Properties, required: schema.Required}
}

func jsonNames[T any]() (names []string) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
			names = append(names, name)
		}
	}
	return names
}

func (s shape) without(names ...string) shape {
	s.names = slices.DeleteFunc(slices.Clone(s.names), func(name string) bool { return slices.Contains(names, name) })
	return s
}

var (
	webhookShape = sync.OnceValue(func() shape {
		s := shapeOf[struct {
			api.NewWebhook
			Status string `json:"status,omitempty" enum:"active,inactive" doc:"It stays as it is if left out."`
		}]().without("name", "contract_ids") // those webhooks would share a name
		s.names, s.required = slices.Insert(s.names, 0, "name"), append(s.required, "name")
		return s
	})
	listShape = sync.OnceValue(shapeOf[struct {
		Name      string         `json:"name" doc:"1 to 64 letters, digits, hyphens and underscores."`
		Follow    *api.NewFollow `json:"follow,omitempty" doc:"The events that announce new members."`
		Addresses []string       `json:"addresses,omitempty" doc:"The members. They stay as they are if left out."`
	}])
	followShape    = sync.OnceValue(shapeOf[api.NewFollow])
	conditionShape = sync.OnceValue(shapeOf[filter.Condition])
)

var (
	// createOnly fields are ignored once a webhook exists.
	createOnly = []string{"start_ledger", "verify"}
	// sticky fields stay as they are if the file leaves them out.
	sticky = []string{"webhook_secret", "status"}
	// unreadable fields do not read back, so only the server can compare them, and a change cannot be undone.
	unreadable = []string{"webhook_secret", "custom_headers"}
)

// resettable are the fields of a webhook that return to their default if the file leaves them out.
func resettable() []string { return webhookShape().without(slices.Concat(createOnly, sticky)...).names }

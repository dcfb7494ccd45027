package manifest

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/typed"
)

// parseFunc reads a scalar as people type it, and returns it as the API takes it.
type parseFunc func(string) (json.RawMessage, error)

func jsonOf[T any](parse func(string) (T, error)) parseFunc {
	return func(text string) (json.RawMessage, error) {
		value, err := parse(text)
		if err != nil {
			return nil, err
		}
		return client.JSON(value), nil
	}
}

// parserOf returns the parser of a field, or of its entries.
func parserOf(field string, schema *huma.Schema) parseFunc {
	switch field {
	case "address_list", "contract_list":
		return jsonOf(typed.ListName)
	case "contract_id":
		return jsonOf(typed.ContractID)
	case "contracts":
		return jsonOf(typed.Contract)
	case "addresses":
		return jsonOf(typed.Address)
	case "timeout_seconds", "retry_schedule":
		return jsonOf(typed.Seconds)
	case "webhook_secret":
		return jsonOf(secret)
	}
	switch {
	case schema == listShape().schemas["name"]:
		return jsonOf(typed.ListName)
	case schema.Type == huma.TypeInteger:
		return jsonOf(func(text string) (int64, error) { return typed.Whole(text, 0, math.MaxUint32) })
	case schema.Type == huma.TypeNumber:
		return jsonOf(typed.Number)
	case schema.Type == huma.TypeBoolean:
		return jsonOf(typed.Bool)
	case schema.Enum != nil:
		return jsonOf(func(text string) (string, error) { return oneOf(text, choices(schema)) })
	}
	return asText
}

func choices(schema *huma.Schema) (names []string) {
	for _, choice := range schema.Enum {
		if name, ok := choice.(string); ok {
			names = append(names, name)
		}
	}
	return names
}

func oneOf(text string, choices []string) (string, error) {
	if choice := strings.ToLower(typed.Trim(text)); slices.Contains(choices, choice) {
		return choice, nil
	}
	return "", fmt.Errorf("it must be one of %s", strings.Join(choices, ", "))
}

func secret(text string) (string, error) {
	if text == "" {
		return "", errors.New("it is empty; leave it out to keep the secret, or to have one made")
	}
	return text, nil
}

func topic(text string) (string, error) { return typed.Value(text), nil }

func asText(text string) (json.RawMessage, error) { return client.JSON(text), nil }

// asLiteral keeps every digit of an integer.
func asLiteral(text string) (json.RawMessage, error) {
	if text == "true" || text == "false" {
		return json.RawMessage(text), nil
	}
	if number, err := typed.Integer(text); err == nil {
		return json.RawMessage(number.String()), nil
	}
	return asText(text)
}

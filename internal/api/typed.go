package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"
	_ "time/tzdata" // the binary runs in images that have no zones

	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/internal/typed"
)

const parsePath = "/parse"

func (s *service) addParseRoute() {
	handle(s, operation(http.MethodPost+" "+parsePath, "parseValue", "Read a value as people type it, or a file of addresses"), parseValue)
}

// TypedValue is the body that asks what a text means. Nothing is stored.
type TypedValue struct {
	Kind   string `json:"kind" enum:"integer,number,seconds,schedule,since,until,contract,address,operand,condition,addresses"`
	Text   string `json:"text,omitempty"`
	File   []byte `json:"file,omitempty" doc:"For addresses, in place of text: a file's bytes, in any encoding."`
	Column string `json:"column,omitempty" doc:"For addresses: the heading or the number of a table's column."`
	Zone   string `json:"zone,omitempty" doc:"For since and until: the time zone of a text that gives none, such as Europe/Berlin. UTC by default."`
}

// ParsedValue is a value in the form that the other routes take.
type ParsedValue struct {
	Value json.RawMessage `json:"value"`
}

func parseValue(_ context.Context, in *struct{ Body TypedValue }) (ParsedValue, error) {
	zone, err := time.LoadLocation(in.Body.Zone)
	if err != nil {
		return ParsedValue{}, registry.Invalid("zone", "it is not a time zone such as Europe/Berlin")
	}
	value, err := in.Body.parse(time.Now().In(zone).Truncate(time.Second))
	if errors.Is(err, typed.ErrColumns) {
		return ParsedValue{}, &registry.FieldError{Field: "column", Err: err}
	} else if err != nil {
		return ParsedValue{}, &registry.FieldError{Field: "text", Err: err}
	}
	return ParsedValue{value}, nil
}

// maxTypedLength bounds a value that is no file, since some parsers take more than linear time.
const maxTypedLength = 4096

func (v TypedValue) parse(now time.Time) (json.RawMessage, error) {
	const maxExact = 1<<53 - 1
	if v.Kind == "addresses" {
		return asJSON(typed.Addresses(append(v.File, v.Text...), v.Column))
	}
	if len(v.Text) > maxTypedLength {
		return nil, fmt.Errorf("it is longer than %d bytes", maxTypedLength)
	}
	switch v.Kind {
	case "integer":
		return asJSON(typed.Whole(strings.TrimPrefix(typed.Trim(v.Text), "#"), -maxExact, maxExact))
	case "number":
		return asJSON(typed.Number(v.Text))
	case "seconds":
		return asJSON(typed.Seconds(v.Text))
	case "schedule":
		return asJSON(typed.Schedule(v.Text))
	case "since":
		first, err := typed.Since(v.Text, now)
		return asJSON(first.UTC(), err)
	case "until":
		last, err := typed.Until(v.Text, now)
		return asJSON(last.UTC(), err)
	case "contract":
		return asJSON(typed.Contract(v.Text))
	case "address":
		return asJSON(typed.Address(v.Text))
	case "operand":
		return typed.Operand(v.Text)
	}
	return asJSON(typed.Condition(v.Text))
}

func asJSON[T any](value T, err error) (json.RawMessage, error) {
	if err != nil {
		return nil, err
	}
	return json.Marshal(value)
}

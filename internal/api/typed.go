package api

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"time"
	_ "time/tzdata" // the binary runs in images that have no zones

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/internal/typed"
)

// These routes lend the command line's parsers to the dashboard. They store nothing.
func (s *service) addParseRoute() {
	handle(s, operation("GET /parse", "parseValue", "Read a value as people type it"), s.parseValue)
	handle(s, operation("POST /parse/addresses", "parseAddresses", "Read a file of addresses"), parseAddresses)
}

type parseQuery struct {
	Kind string `query:"kind" required:"true" enum:"integer,number,seconds,schedule,since,until,contract,asset_contract,address,operand,condition" doc:"asset_contract gives the id of an asset's contract on this network."`
	Text string `query:"text" maxLength:"4096"`
	Zone string `query:"zone" maxLength:"64" doc:"For since and until: the time zone of a text that gives none, such as Europe/Berlin. UTC by default."`
}

// AddressFile is a list or a table of addresses.
type AddressFile struct {
	Text   string `json:"text,omitempty"`
	File   []byte `json:"file,omitempty" doc:"In place of text: a file's bytes, in any encoding."`
	Column string `json:"column,omitempty" doc:"The heading or the number of a table's column."`
}

// ParsedValue is a value in the form that the other routes take.
type ParsedValue struct {
	Value json.RawMessage `json:"value"`
}

func parseAddresses(_ context.Context, in *struct{ Body AddressFile }) (ParsedValue, error) {
	addresses, err := asJSON(typed.Addresses(append(in.Body.File, in.Body.Text...), in.Body.Column))
	if errors.Is(err, typed.ErrColumns) {
		return ParsedValue{}, &registry.FieldError{Field: "column", Err: err}
	} else if err != nil {
		return ParsedValue{}, &registry.FieldError{Field: "text", Err: err}
	}
	return ParsedValue{addresses}, nil
}

func (s *service) parseValue(ctx context.Context, in *parseQuery) (ParsedValue, error) {
	zone, err := time.LoadLocation(in.Zone)
	if err != nil {
		return ParsedValue{}, registry.Invalid("zone", "it is not a time zone such as Europe/Berlin")
	}
	head, err := chain.Read(ctx, s.DB)
	if err != nil {
		return ParsedValue{}, err
	}
	value, err := in.parse(time.Now().In(zone).Truncate(time.Second), head.Passphrase)
	if err != nil {
		return ParsedValue{}, &registry.FieldError{Field: "text", Err: err}
	}
	return ParsedValue{value}, nil
}

func (v parseQuery) parse(now time.Time, passphrase string) (json.RawMessage, error) {
	const maxExact = 1<<53 - 1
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
	case "asset_contract":
		return asJSON(typed.ContractOn(v.Text, passphrase))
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

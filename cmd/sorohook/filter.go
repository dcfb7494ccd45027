package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// filterFlags pick events, the same way for every command.
type filterFlags struct {
	Contract list     `group:"filter" placeholder:"ID" help:"Any of these contracts: C…, native or CODE:ISSUER."`
	Event    list     `group:"filter" placeholder:"NAME" help:"Any of these event names, such as transfer."`
	Address  list     `group:"filter" placeholder:"ADDRESS" help:"Any of these addresses, as any topic."`
	Topic1   topic    `name:"topic1" env:"SOROHOOK_TOPIC1" group:"filter" placeholder:"TOPIC" help:"The first topic: symbol:transfer, u32:7, an address, XDR-JSON or base64."`
	Topic2   topic    `name:"topic2" env:"SOROHOOK_TOPIC2" group:"filter" placeholder:"TOPIC" help:"The second topic."`
	Topic3   topic    `name:"topic3" env:"SOROHOOK_TOPIC3" group:"filter" placeholder:"TOPIC" help:"The third topic."`
	Topic4   topic    `name:"topic4" env:"SOROHOOK_TOPIC4" group:"filter" placeholder:"TOPIC" help:"The fourth topic."`
	Data     []string `group:"filter" sep:"none" placeholder:"CONDITION" help:"A condition on the event's value, such as 'amount>=1000'. Repeat it for more."`
}

func (f filterFlags) filter() (client.Filter, error) {
	picked := client.Filter{
		Contracts: f.Contract, Events: f.Event, Addresses: f.Address,
		Topic1: string(f.Topic1), Topic2: string(f.Topic2), Topic3: string(f.Topic3), Topic4: string(f.Topic4),
	}
	if len(f.Contract) == 1 && !strings.EqualFold(f.Contract[0], "native") && !strings.Contains(f.Contract[0], ":") {
		picked.ContractID, picked.Contracts = f.Contract[0], nil // as a client of Mercury's routes expects to read it
	}
	for _, text := range f.Data {
		condition, err := parseCondition(text)
		if err != nil {
			return picked, fmt.Errorf("--data: %w", err)
		}
		picked.Data = append(picked.Data, condition)
	}
	return picked, nil
}

// errEmpty keeps a shell variable that is not set from widening a filter.
var errEmpty = errors.New("it is empty; leave the flag out to match anything")

// list is a flag that may be repeated, or hold several values between commas.
type list []string

func (l *list) Decode(ctx *kong.DecodeContext) error {
	var text string
	if err := ctx.Scan.PopValueInto("value", &text); err != nil {
		return err
	}
	for item := range strings.SplitSeq(text, ",") {
		if item = strings.TrimSpace(item); item == "" {
			return errEmpty
		}
		*l = append(*l, item)
	}
	return nil
}

// word is a flag that must not be empty.
type word string

func (w *word) UnmarshalText(text []byte) error {
	if *w = word(text); len(text) == 0 {
		return errors.New("it is empty; give it a value, or leave it out")
	}
	return nil
}

// topic is a value as people type it.
type topic string

func (t *topic) UnmarshalText(text []byte) error {
	switch *t = topic(strings.TrimSpace(string(text))); *t {
	case "":
		return errEmpty
	case "*":
		return nil
	}
	_, err := scval.Parse(string(*t))
	return err
}

var (
	conditionSyntax = regexp.MustCompile(`^\s*([^=!<>]*?)\s*(==?|!=|>=?|<=?)\s*([^=<>\s].*?)\s*$`)
	operatorNames   = map[string]string{"=": "eq", "==": "eq", "!=": "ne", ">": "gt", ">=": "gte", "<": "lt", "<=": "lte"}
	operatorSigns   = map[string]string{"eq": "=", "ne": "!=", "gt": ">", "gte": ">=", "lt": "<", "lte": "<="}
)

func parseCondition(text string) (filter.Condition, error) {
	parts := conditionSyntax.FindStringSubmatch(text)
	if parts == nil {
		return filter.Condition{}, fmt.Errorf("%q is not a path, one of = != > >= < <=, and a value; write it in quotes, as 'amount>=1000'", text)
	}
	condition := filter.Condition{Path: parts[1], Op: operatorNames[parts[2]], Value: json.RawMessage(parts[3])}
	if parts[3] != "true" && parts[3] != "false" {
		condition.Value, _ = json.Marshal(parts[3]) // a string always encodes
	}
	return condition, nil
}

func showCondition(c filter.Condition) string {
	return c.Path + operatorSigns[c.Op] + strings.Trim(string(c.Value), `"`)
}

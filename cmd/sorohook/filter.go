package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/typed"
)

// filterFlags pick events, the same way for every command.
type filterFlags struct {
	Contract list     `group:"filter" placeholder:"ID" help:"Any of these contracts: C…, native or CODE:ISSUER."`
	Event    list     `group:"filter" placeholder:"NAME" help:"Any of these event names, such as transfer."`
	Address  list     `group:"filter" placeholder:"ADDRESS" help:"Any of these addresses, as any topic."`
	Topic1   string   `type:"topic" name:"topic1" env:"SOROHOOK_TOPIC1" group:"filter" placeholder:"TOPIC" help:"The first topic: symbol:transfer, u32:7, an address, XDR-JSON or base64."`
	Topic2   string   `type:"topic" name:"topic2" env:"SOROHOOK_TOPIC2" group:"filter" placeholder:"TOPIC" help:"The second topic."`
	Topic3   string   `type:"topic" name:"topic3" env:"SOROHOOK_TOPIC3" group:"filter" placeholder:"TOPIC" help:"The third topic."`
	Topic4   string   `type:"topic" name:"topic4" env:"SOROHOOK_TOPIC4" group:"filter" placeholder:"TOPIC" help:"The fourth topic."`
	Data     []string `group:"filter" sep:"none" placeholder:"CONDITION" help:"A condition on the event's value, such as 'amount>=1000'. Repeat it for more."`
}

func (f filterFlags) filter() (client.Filter, error) {
	picked := client.Filter{
		Contracts: f.Contract, Events: f.Event, Addresses: f.Address,
		Topic1: f.Topic1, Topic2: f.Topic2, Topic3: f.Topic3, Topic4: f.Topic4,
	}
	if len(f.Contract) == 1 && !strings.EqualFold(f.Contract[0], "native") && !strings.Contains(f.Contract[0], ":") {
		picked.ContractID, picked.Contracts = f.Contract[0], nil // as a client of Mercury's routes expects to read it
	}
	for _, text := range f.Data {
		condition, err := typed.Condition(text)
		if err != nil {
			return picked, fmt.Errorf("--data: %w", err)
		}
		picked.Data = append(picked.Data, filter.Condition(condition))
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

// topic checks a value, and leaves it as it was typed.
func topic(text string) (string, error) {
	switch text {
	case "":
		return "", errEmpty
	case "*":
		return text, nil
	}
	_, err := scval.Parse(text)
	return text, err
}

func showCondition(c filter.Condition) string { return typed.Comparison(c).String() }

package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/typed"
)

// filterFlags pick events, the same way for every command.
type filterFlags struct {
	eventFlags
	AddressList  string `group:"filter" field:"address_list" type:"word" placeholder:"LIST" help:"Any address of this list, as any topic."`
	ContractList string `group:"filter" field:"contract_list" type:"word" placeholder:"LIST" help:"Any contract of this list."`
}

// eventFlags are the part of a filter that a list can follow.
type eventFlags struct {
	Contract contracts  `group:"filter" field:"contract_id,contracts,contract_ids" placeholder:"ID" help:"Any of these contracts: C…, XLM or CODE:ISSUER."`
	Event    words      `group:"filter" field:"events" placeholder:"NAME" help:"Any of these event names, such as transfer."`
	Address  addresses  `group:"filter" field:"addresses,address" placeholder:"ADDRESS" help:"Any of these addresses, as any topic."`
	Topic1   string     `group:"filter" field:"topic1" type:"topic" name:"topic1" env:"SOROHOOK_TOPIC1" placeholder:"TOPIC" help:"The first topic: symbol:transfer, u32:7, an address, XDR-JSON or base64."`
	Topic2   string     `group:"filter" field:"topic2" type:"topic" name:"topic2" env:"SOROHOOK_TOPIC2" placeholder:"TOPIC" help:"The second topic."`
	Topic3   string     `group:"filter" field:"topic3" type:"topic" name:"topic3" env:"SOROHOOK_TOPIC3" placeholder:"TOPIC" help:"The third topic."`
	Topic4   string     `group:"filter" field:"topic4" type:"topic" name:"topic4" env:"SOROHOOK_TOPIC4" placeholder:"TOPIC" help:"The fourth topic."`
	Data     conditions `group:"filter" field:"data" placeholder:"CONDITION" help:"A condition on the event's value, such as 'amount>=1000'. Repeat it for more."`
}

func (f filterFlags) filter() client.Filter {
	picked := f.eventFlags.filter()
	picked.AddressList, picked.ContractList = f.AddressList, f.ContractList
	return picked
}

func (f eventFlags) filter() client.Filter {
	picked := client.Filter{
		Contracts: f.Contract, Events: f.Event, Addresses: f.Address, Data: f.Data,
		Topic1: f.Topic1, Topic2: f.Topic2, Topic3: f.Topic3, Topic4: f.Topic4,
	}
	if len(f.Contract) == 1 && !typed.IsAsset(f.Contract[0]) {
		picked.ContractID, picked.Contracts = f.Contract[0], nil // as a client of Mercury's routes expects to read it
	}
	return picked
}

// errEmpty keeps a shell variable that is not set from widening a filter.
var errEmpty = errors.New("it is empty; give it a value, or leave the flag out")

// These flags may be repeated, or hold several values between commas or on lines of their own.
type (
	words     []string
	addresses []string
	contracts []string
)

func (w *words) Decode(ctx *kong.DecodeContext) error { return appendItems(ctx, w, nonEmpty) }

func (a *addresses) Decode(ctx *kong.DecodeContext) error { return appendItems(ctx, a, typed.Address) }

func (c *contracts) Decode(ctx *kong.DecodeContext) error { return appendItems(ctx, c, typed.Contract) }

func appendItems[List ~[]string](ctx *kong.DecodeContext, list *List, parse func(string) (string, error)) error {
	text, err := popText(ctx)
	if err != nil {
		return err
	}
	items := typed.Items(text)
	for i, item := range items {
		if item == "" {
			return errEmpty
		}
		if items[i], err = parse(item); err != nil && len(items) > 1 {
			return fmt.Errorf("value %d: %w", i+1, err)
		} else if err != nil {
			return err
		}
	}
	*list = slices.Concat(*list, items)
	return nil
}

type conditions []filter.Condition

func (c *conditions) Decode(ctx *kong.DecodeContext) error {
	text, err := popText(ctx)
	if err != nil {
		return err
	}
	condition, err := typed.Condition(text)
	*c = append(*c, filter.Condition(condition))
	return err
}

// topic checks a value, and leaves it as it was typed.
func topic(text string) (string, error) {
	switch text = typed.Value(text); text {
	case "":
		return "", errEmpty
	case "*":
		return text, nil
	}
	_, err := scval.Parse(text)
	return text, err
}

func showCondition(c filter.Condition) string { return typed.Comparison(c).String() }

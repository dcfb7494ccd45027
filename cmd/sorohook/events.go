package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/internal/cli/client"
)

type eventsCommand struct {
	Follow     bool   `short:"f" help:"Print events as they come, until interrupted."`
	Limit      int    `default:"20" help:"How many to print, without --follow."`
	Order      string `enum:"desc,asc" default:"desc" placeholder:"ORDER" help:"desc for newest first (the default) or asc, without --follow."`
	Cursor     string `placeholder:"ID" help:"Go on from this event, which is left out."`
	Decode     bool   `help:"Show named fields, where the contract's spec or a token standard gives them."`
	FromLedger uint32 `group:"filter" placeholder:"N" help:"The first ledger."`
	ToLedger   uint32 `group:"filter" placeholder:"N" help:"The last ledger."`
	TxHash     string `type:"verbatim" group:"filter" placeholder:"HEX" help:"One transaction."`
	filterFlags
	askFlags
}

func (eventsCommand) Help() string {
	return `With --json, each line is one payload, as a webhook gets it.

Example:

    sorohook events --contract native --event transfer --limit 5
    sorohook events --follow --topic1 symbol:mint --json`
}

func (cmd eventsCommand) Run(ctx context.Context, c console) (err error) {
	switch {
	case cmd.Limit < 1:
		return errLimit
	case cmd.Follow && cmd.ToLedger != 0:
		return errors.New("--follow has no end; leave out either it or --to-ledger")
	}
	query := client.EventQuery{TxHash: cmd.TxHash, FromLedger: cmd.FromLedger, ToLedger: cmd.ToLedger, Cursor: cmd.Cursor, Decode: cmd.Decode}
	if query.Filter, err = cmd.filter(); err != nil {
		return err
	}
	server, err := cmd.connect()
	if err != nil {
		return err
	}
	noteUnindexed(ctx, c, server, cmd.FromLedger)
	show := func(event client.Event) error { return cmd.show(c, event) }
	if cmd.Follow {
		return server.Follow(ctx, query, follower(c, func() { c.note("Waiting for events. Ctrl-C stops.") }, show))
	}

	events, next, err := server.Events(ctx, query, cmd.Order, cmd.Limit)
	if err != nil {
		return err
	}
	for _, event := range events {
		if err := show(event); err != nil {
			return err
		}
	}
	switch {
	case next != "":
		c.note("For more, add --cursor " + next)
	case len(events) == 0:
		c.note("No events match.")
	}
	return nil
}

// show needs no table, since all columns but the last are of one width.
func (cmd eventsCommand) show(c console, event client.Event) error {
	if cmd.JSON {
		return printJSON(c, event)
	}
	text := clip(event.Brief(), maxEventWidth)
	if len(event.Decoded) > 0 && string(event.Decoded) != "null" {
		text = string(event.Decoded)
	}
	return c.say(fmt.Sprintf("%s  %d  %-9s  %s", moment(&event.ClosedAt), event.Ledger, client.ShortAddress(event.Contract), text))
}

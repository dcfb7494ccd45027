package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/alecthomas/kong"

	"github.com/sorohook/sorohook/internal/cli/client"
)

type eventsCommand struct {
	Follow  bool   `short:"f" help:"Print events as they come, until interrupted."`
	Limit   int    `field:"limit" default:"20" help:"How many to print, without --follow."`
	Order   string `field:"order" enum:"desc,asc" default:"desc" placeholder:"ORDER" help:"desc for newest first (the default) or asc, without --follow."`
	Cursor  string `field:"cursor" placeholder:"ID" help:"Go on from this event, which is left out."`
	Decode  bool   `field:"decode" help:"Show named fields, where the contract's spec or a token standard gives them."`
	Include words  `field:"include" placeholder:"KEY" help:"Also show these: proven, transaction."`
	TxHash  string `field:"tx_hash" type:"word" group:"filter" placeholder:"HEX" help:"One transaction."`
	spanFlags
	filterFlags
	askFlags
}

func (eventsCommand) Help() string {
	return `With --json, each line is one payload, as a webhook gets it.

Example:

    sorohook events --contract XLM --event transfer --since 1h
    sorohook events --follow --topic1 symbol:mint --json`
}

func (cmd eventsCommand) Run(ctx context.Context, c console, command *kong.Context) error {
	span, err := cmd.span(command)
	switch {
	case err != nil:
		return err
	case cmd.Limit < 1:
		return errLimit
	case cmd.Follow && (span.ToLedger != 0 || !span.ToTime.IsZero()):
		return errors.New("--follow has no end; leave out either it, or --to-ledger and --until")
	}
	query := client.EventQuery{Filter: cmd.filter(), Span: span, TxHash: cmd.TxHash, Cursor: cmd.Cursor, Decode: cmd.Decode, Include: cmd.Include}
	server, err := cmd.connect()
	if err != nil {
		return err
	}
	noteUnindexed(ctx, c, server, span.FromLedger)
	show := func(event client.Event) error { return cmd.show(c, event) }
	if cmd.Follow {
		return server.Follow(ctx, query, follower(c, func() { c.note("Waiting for events. Ctrl-C stops.") }, show))
	}

	page, err := server.Events(ctx, query, cmd.Order, cmd.Limit)
	if err != nil {
		return err
	}
	for _, event := range page.Events {
		if err := show(event); err != nil {
			return err
		}
	}
	for _, gap := range page.Gaps {
		c.warn(fmt.Sprintf("The index lacks ledgers %d to %d, so their events are not shown.", gap.FromLedger, gap.ToLedger))
	}
	switch {
	case page.NextCursor != "":
		c.note("For more, add --cursor " + page.NextCursor)
	case len(page.Events) == 0:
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
	if event.Proven != nil {
		text += fmt.Sprint("  proven=", *event.Proven)
	}
	if len(event.Transaction) > 0 {
		text += "  transaction=" + string(event.Transaction)
	}
	return c.say(fmt.Sprintf("%s  %d  %-9s  %s", moment(&event.ClosedAt), event.Ledger, client.ShortAddress(event.Contract), text))
}

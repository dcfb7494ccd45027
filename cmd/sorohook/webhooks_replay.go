package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/alecthomas/kong"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type webhooksReplayCommand struct {
	webhookArg
	spanFlags
	// A filter that was exported for another command would leave events out of a replay.
	Address  addresses `field:"addresses" env:"-" placeholder:"ADDRESS" help:"Only the matches that have one of these addresses."`
	Contract contracts `field:"contracts" env:"-" placeholder:"ID" help:"Only the matches of these contracts."`
	askFlags
}

func (webhooksReplayCommand) Help() string {
	return `Events that were delivered before are delivered again. It ends at the last ledger indexed, unless you give an end.

Example:

    sorohook webhooks replay 1 --since 2h
    sorohook webhooks replay 1 --from-ledger 1002 --to-ledger 1005`
}

func (cmd webhooksReplayCommand) Run(ctx context.Context, c console, command *kong.Context) error {
	span, err := cmd.span(command)
	if err != nil {
		return err
	}
	if span.FromLedger == 0 && span.FromTime.IsZero() {
		return errors.New("say where to start, with --from-ledger or --since")
	}
	which := client.FieldsOf(span).With(client.FieldsOf(client.Filter{Addresses: cmd.Address, Contracts: cmd.Contract}))
	replay := func(server *client.Client) (api.Webhook, error) { return server.Replay(ctx, cmd.ID, which) }
	return ask(c, cmd.askFlags, replay, func(c console, w api.Webhook) error {
		start := fmt.Sprint("ledger ", span.FromLedger)
		if span.FromLedger == 0 {
			start = moment(&span.FromTime)
		}
		return c.say(fmt.Sprintf("Replaying from %s. To see its progress: sorohook webhooks show %d", start, w.ID))
	})
}

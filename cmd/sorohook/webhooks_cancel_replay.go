package main

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type webhooksCancelReplayCommand struct {
	webhookArg
	askFlags
}

func (webhooksCancelReplayCommand) Help() string {
	return "This also ends the history that --start-ledger asked for.\n\nExample:\n\n    sorohook webhooks cancel-replay 1"
}

func (cmd webhooksCancelReplayCommand) Run(ctx context.Context, c console) error {
	cancel := func(server *client.Client) (api.Webhook, error) { return server.CancelReplays(ctx, cmd.ID) }
	return ask(c, cmd.askFlags, cancel, func(c console, w api.Webhook) error {
		return c.say(fmt.Sprintf("Webhook %d has no replay under way. What is already queued is still sent.", w.ID))
	})
}

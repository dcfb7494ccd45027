package main

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/cli/client"
)

type webhooksDeleteCommand struct {
	webhookArg
	matchFlags
	askFlags
}

func (webhooksDeleteCommand) Help() string { return "Example:\n\n    sorohook webhooks delete 1" }

func (cmd webhooksDeleteCommand) Run(ctx context.Context, c console) error {
	type deletion struct {
		Deleted int64 `json:"deleted"`
	}
	remove := func(server *client.Client) (deletion, error) {
		return deletion{cmd.ID}, server.DeleteWebhook(ctx, cmd.ID, cmd.IfMatch)
	}
	return ask(c, cmd.askFlags, remove, func(c console, d deletion) error { return c.say(fmt.Sprintf("Deleted webhook %d.", d.Deleted)) })
}

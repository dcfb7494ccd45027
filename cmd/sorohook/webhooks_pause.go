package main

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/store/registry"
)

type webhooksPauseCommand struct {
	webhookArg
	askFlags
}

func (webhooksPauseCommand) Help() string { return "Example:\n\n    sorohook webhooks pause 1" }

func (cmd webhooksPauseCommand) Run(ctx context.Context, c console) error {
	pause := func(server *client.Client) (api.Webhook, error) {
		return server.SetStatus(ctx, cmd.ID, registry.Inactive)
	}
	return ask(c, cmd.askFlags, pause, func(c console, w api.Webhook) error {
		return c.say(fmt.Sprintf("Paused webhook %d. Its events queue up until you resume it.", w.ID))
	})
}

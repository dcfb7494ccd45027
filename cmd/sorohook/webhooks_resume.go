package main

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/store/registry"
)

type webhooksResumeCommand struct {
	webhookArg
	askFlags
}

func (webhooksResumeCommand) Help() string { return "Example:\n\n    sorohook webhooks resume 1" }

func (cmd webhooksResumeCommand) Run(ctx context.Context, c console) error {
	resume := func(server *client.Client) (api.Webhook, error) {
		w, err := server.SetStatus(ctx, cmd.ID, registry.Active)
		if err == nil { // one that was active all along may be in a long wait
			_, err = server.RetryNow(ctx, cmd.ID)
		}
		return w, err
	}
	return ask(c, cmd.askFlags, resume, func(c console, w api.Webhook) error {
		return c.say(fmt.Sprintf("Resumed webhook %d. It now gets what has queued up.", w.ID))
	})
}

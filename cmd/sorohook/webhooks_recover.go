package main

import (
	"context"
	"fmt"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type webhooksRecoverCommand struct {
	webhookArg
	Since time.Time `field:"since" type:"since" placeholder:"TIME" help:"Only those created since then: 2h for two hours ago, or a date or a time."`
	askFlags
}

func (webhooksRecoverCommand) Help() string {
	return "A webhook that is paused or failed also needs to be resumed.\n\nExample:\n\n    sorohook webhooks recover 1 --since 24h"
}

func (cmd webhooksRecoverCommand) Run(ctx context.Context, c console) error {
	requeue := func(server *client.Client) (api.Recovered, error) {
		recovered, err := server.Recover(ctx, cmd.ID, api.Recovery{Since: cmd.Since})
		if err == nil {
			_, err = retryNow(ctx, c, server, cmd.ID)
		}
		return recovered, err
	}
	return ask(c, cmd.askFlags, requeue, func(c console, recovered api.Recovered) error {
		return c.say(fmt.Sprint("Failed deliveries queued again: ", recovered.Requeued))
	})
}

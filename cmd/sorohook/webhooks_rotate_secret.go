package main

import (
	"context"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type webhooksRotateSecretCommand struct {
	webhookArg
	Overlap int `field:"overlap_seconds" type:"seconds" placeholder:"TIME" help:"For this long, webhook-signature also has a signature by the old secret (default: it stops at once)."`
	askFlags
}

func (webhooksRotateSecretCommand) Help() string {
	return "Example:\n\n    sorohook webhooks rotate-secret 1 --overlap 1d"
}

func (cmd webhooksRotateSecretCommand) Run(ctx context.Context, c console) error {
	rotate := func(server *client.Client) (api.NewSecret, error) {
		return server.RotateSecret(ctx, cmd.ID, api.Rotation{OverlapSeconds: cmd.Overlap})
	}
	return ask(c, cmd.askFlags, rotate, func(c console, rotated api.NewSecret) error {
		defer c.note("Keep the secret: it is not shown again.")
		return c.say(rotated.Secret)
	})
}

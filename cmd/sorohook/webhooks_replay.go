package main

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type webhooksReplayCommand struct {
	webhookArg
	FromLedger uint32 `required:"" placeholder:"N" help:"The first ledger."`
	ToLedger   uint32 `placeholder:"N" help:"The last ledger (default: the last one indexed)."`
	askFlags
}

func (webhooksReplayCommand) Help() string {
	return "Events that were delivered before are delivered again.\n\nExample:\n\n    sorohook webhooks replay 1 --from-ledger 1002 --to-ledger 1005"
}

func (cmd webhooksReplayCommand) Run(ctx context.Context, c console) error {
	replay := func(server *client.Client) (api.Webhook, error) {
		return server.Replay(ctx, cmd.ID, api.LedgerRange{FromLedger: cmd.FromLedger, ToLedger: cmd.ToLedger})
	}
	return ask(c, cmd.askFlags, replay, func(c console, w api.Webhook) error {
		return c.say(fmt.Sprintf("Replaying from ledger %d. To see its progress: sorohook webhooks show %d", cmd.FromLedger, w.ID))
	})
}

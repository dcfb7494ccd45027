package main

import (
	"cmp"
	"context"
	"strings"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type webhooksEventTypesCommand struct {
	Contract string `arg:"" field:"contract_id" help:"C…, XLM or CODE:ISSUER."`
	askFlags
}

func (webhooksEventTypesCommand) Help() string {
	return "Each name can be given to --event.\n\nExample:\n\n    sorohook webhooks event-types XLM"
}

func (cmd webhooksEventTypesCommand) Run(ctx context.Context, c console) error {
	return ask(c, cmd.askFlags, func(server *client.Client) ([]api.EventType, error) { return server.EventTypes(ctx, cmd.Contract) }, showEventTypes)
}

func showEventTypes(c console, types []api.EventType) error {
	return tableOf(c, types, "The contract declares no events, and the index has none.", row{"NAME", "LAST LEDGER", "FIELDS"}, func(t api.EventType) row {
		return row{t.Name, cmp.Or(optional(t.LastLedger), "-"), strings.Join(t.Fields, ", ")}
	})
}

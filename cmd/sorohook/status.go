package main

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type statusCommand struct{ askFlags }

func (statusCommand) Help() string { return "Example:\n\n    sorohook status" }

func (cmd statusCommand) Run(ctx context.Context, c console) error {
	return ask(c, cmd.askFlags, func(server *client.Client) (api.Status, error) { return server.Status(ctx) }, showStatus)
}

func showStatus(c console, s api.Status) error {
	fields := []row{
		{"State", s.State}, {"Error", optional(s.Error)}, {"Network", s.Passphrase},
		{"Ledger", cell(s.Ledger)}, {"Closed", moment(s.LedgerClosedAt)}, {"Oldest indexed", cell(s.OldestLedger)},
	}
	if s.Ledger != 0 {
		fields = append(fields, row{"Ledgers behind", fmt.Sprint(s.LatestLedger - s.Ledger)})
	}
	for _, gap := range s.Gaps {
		fields = append(fields, row{"Gap", fmt.Sprintf("ledgers %d to %d", gap.FromLedger, gap.ToLedger)})
	}
	for _, warning := range s.Warnings {
		fields = append(fields, row{"Warning", warning})
	}
	return c.fields(fields)
}

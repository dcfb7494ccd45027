package main

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type webhooksCreateCommand struct {
	creationFlags
	OnePerContract bool `help:"Make one webhook for each --contract, all with one secret."`
	DryRun         bool `field:"dry_run" env:"-" help:"Check it and print it, but create nothing."`
	filterFlags
	askFlags
}

type creationFlags struct {
	Endpoint string `json:"webhook_endpoint" arg:"" help:"The HTTPS URL to post events to."`
	settingFlags
	// SOROHOOK_START_LEDGER is a server's setting. Read here, it would send each new webhook all of history.
	StartLedger uint32 `json:"start_ledger,omitzero" placeholder:"N" env:"SOROHOOK_WEBHOOK_START_LEDGER" help:"First deliver history from this ledger."`
	Verify      bool   `json:"verify,omitzero" help:"Send nothing until webhooks verify succeeds."`
}

func (webhooksCreateCommand) Help() string {
	return `Example:

    sorohook webhooks create https://example.com/hook --contract XLM --event transfer
    sorohook webhooks create https://example.com/hook --contract XLM --data 'amount>=10000000' --decode`
}

func (cmd webhooksCreateCommand) Run(ctx context.Context, c console) error {
	fields, err := cmd.fields()
	if err != nil {
		return err
	}
	create := func(server *client.Client) (api.Created, error) {
		return server.CreateWebhook(ctx, fields, client.Mode(cmd.DryRun))
	}
	return ask(c, cmd.askFlags, create, func(c console, created api.Created) error {
		if cmd.DryRun {
			defer c.note("It was a dry run: nothing was created.")
		} else {
			defer c.note("Keep the secret: it is not shown again.")
		}
		if created.Webhook == nil {
			return c.fields([]row{{"IDs", joined(created.IDs)}, {"Secret", created.Secret}})
		}
		defer c.warn(created.Warnings...)
		return c.fields(append(webhookFields(*created.Webhook), row{"Secret", created.Secret}))
	})
}

func (cmd webhooksCreateCommand) fields() (client.Fields, error) {
	picked := client.FieldsOf(cmd.filter())
	if narrows := len(picked) > len(picked.Only("data")); !narrows && !valueOf(cmd.Notices) {
		return nil, errors.New("say which events to send, with --contract, --event, --address, a list, or --topic1 to --topic4")
	}
	fields := picked.With(client.FieldsOf(cmd.creationFlags))
	maps.DeleteFunc(fields, func(name string, value json.RawMessage) bool { // for these, 0 has always asked for the default
		return string(value) == "0" && slices.Contains([]string{"timeout_seconds", "rate_limit", "batch_size"}, name)
	})
	if cmd.OnePerContract {
		if len(cmd.Contract) == 0 {
			return nil, errors.New("--one-per-contract needs --contract")
		}
		delete(fields, "contract_id")
		delete(fields, "contracts")
		fields["contract_ids"] = client.JSON(cmd.Contract)
	}
	return fields, nil
}

package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/internal/typed"
)

type webhooksShowCommand struct {
	webhookArg
	askFlags
}

func (webhooksShowCommand) Help() string { return "Example:\n\n    sorohook webhooks show 1" }

func (cmd webhooksShowCommand) Run(ctx context.Context, c console) error {
	read := func(server *client.Client) (api.Webhook, error) { return server.Webhook(ctx, cmd.ID) }
	return ask(c, cmd.askFlags, read, showWebhook)
}

func showWebhook(c console, w api.Webhook) error { return c.fields(webhookFields(w)) }

func webhookFields(w api.Webhook) []row {
	fields := []row{
		{"ID", cell(w.ID)}, {"Status", string(w.Status)}, {"Name", optional(w.Name)}, {"Description", optional(w.Description)},
		{"Endpoint", w.Endpoint},
		{"Contract", strings.Join(contractsOf(w), ", ")}, {"Event", strings.Join(w.Events, ", ")}, {"Address", strings.Join(w.Addresses, ", ")},
	}
	for i, topic := range w.TopicsJSON {
		if string(topic) != "null" {
			fields = append(fields, row{fmt.Sprint("Topic ", i+1), client.Value(topic).Typed()})
		}
	}
	for _, condition := range w.Data {
		fields = append(fields, row{"Data", showCondition(condition)})
	}
	return append(fields, []row{
		{"Signature", string(w.Signature)}, {"Headers", strings.Join(slices.Sorted(maps.Keys(w.CustomHeaders)), ", ")},
		{"Retries after", typed.ShowSchedule(w.RetrySchedule)}, {"Timeout", fmt.Sprint(w.TimeoutSeconds, "s")},
		{"Retry 4xx", fmt.Sprint(w.Retry4xx)}, {"Ordered", cell(w.Ordered)}, {"Rate limit", optional(w.RateLimit)}, {"Batch size", cell(w.BatchSize)}, {"Decode", cell(w.Decode)},
		{"Failures in a row", cell(w.FailureCount)}, {"Last attempt", moment(w.LastTriggeredAt)}, {"Last success", moment(w.LastSuccessAt)},
		{"Backfill", showBackfill(w.Backfill)}, {"Created", moment(&w.CreatedAt)},
	}...)
}

func contractsOf(w api.Webhook) []string {
	if w.ContractID != nil {
		return []string{*w.ContractID}
	}
	return w.Contracts
}

func showBackfill(b *registry.Backfill) string {
	if b == nil {
		return ""
	}
	text := fmt.Sprintf("%s: ledgers %d to %d, %d queued", b.Status, b.FromLedger, b.ToLedger, b.Queued)
	if b.NextLedger <= b.ToLedger {
		text += fmt.Sprint(", now at ", b.NextLedger)
	}
	if b.Error != "" {
		text += "; " + b.Error
	}
	return text
}

package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/soroban/scval"
)

type webhooksListCommand struct {
	Status string `field:"status" placeholder:"STATUS" help:"Only those that are active, inactive, pending_verification or failed."`
	Name   string `field:"name" placeholder:"TEXT" help:"Only those with exactly this name."`
	askFlags
}

func (webhooksListCommand) Help() string { return "Example:\n\n    sorohook webhooks list" }

func (cmd webhooksListCommand) Run(ctx context.Context, c console) error {
	query := client.WebhookQuery{Status: strings.ToLower(cmd.Status), Name: cmd.Name}
	return ask(c, cmd.askFlags, func(server *client.Client) ([]api.Webhook, error) { return server.Webhooks(ctx, query) }, showWebhooks)
}

func showWebhooks(c console, all []api.Webhook) error {
	const none = "No webhooks found. See sorohook webhooks create --help."
	return tableOf(c, all, none, row{"ID", "STATUS", "FAILURES", "NAME", "ENDPOINT", "FILTER"}, func(w api.Webhook) row {
		return row{cell(w.ID), string(w.Status), fmt.Sprint(w.FailureCount), clip(optional(w.Name), 24), clip(w.Endpoint, 48), clip(briefFilter(w), 80)}
	})
}

func briefFilter(w api.Webhook) string {
	if w.Notices {
		return "notices"
	}
	var parts []string
	add := func(name string, values ...string) {
		const most = 2
		switch {
		case len(values) > most:
			parts = append(parts, fmt.Sprintf("%s=(%d)", name, len(values)))
		case len(values) > 0:
			parts = append(parts, name+"="+strings.Join(shortAddresses(values), ","))
		}
	}
	add("contract", append(strings.Fields(optional(w.ContractID)), w.Contracts...)...)
	add("event", w.Events...)
	add("address", w.Addresses...)
	add("contract-list", strings.Fields(optional(w.ContractList))...)
	add("address-list", strings.Fields(optional(w.AddressList))...)
	for i, topic := range w.TopicsJSON {
		if string(topic) != "null" {
			add(fmt.Sprint("topic", i+1), client.Value(topic).Brief())
		}
	}
	for _, condition := range w.Data {
		parts = append(parts, showCondition(condition))
	}
	return strings.Join(parts, " ")
}

// shortAddresses shortens the addresses among values, and the issuers of assets.
func shortAddresses(values []string) []string {
	short := make([]string, len(values))
	for i, value := range values {
		short[i] = value
		if at := strings.LastIndex(value, ":") + 1; scval.LooksLikeAddress(value[at:]) {
			short[i] = value[:at] + client.ShortAddress(value[at:])
		}
	}
	return short
}

package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type deliveriesListCommand struct {
	Webhook   int64  `field:"webhook_id" placeholder:"ID" help:"Only those of this webhook."`
	Status    string `field:"status" placeholder:"STATUS" help:"Only those that are pending, retrying, delivered or failed."`
	EventType string `field:"event_type" placeholder:"NAME" help:"Only those of events with this name."`
	EventID   string `field:"event_id" name:"event-id" placeholder:"ID" help:"Only those of this event."`
	pageFlags
}

func (deliveriesListCommand) Help() string {
	return "Example:\n\n    sorohook deliveries list --webhook 1 --status failed"
}

func (cmd deliveriesListCommand) Run(ctx context.Context, c console) error {
	query := client.DeliveryQuery{WebhookID: cmd.Webhook, Status: strings.ToLower(cmd.Status), EventType: cmd.EventType, EventID: cmd.EventID}
	return askPage(c, cmd.pageFlags, func(server *client.Client) ([]api.Delivery, bool, error) {
		return server.Deliveries(ctx, query, cmd.Limit)
	}, showDeliveries)
}

func showDeliveries(c console, deliveries []api.Delivery) error {
	headings := row{"ID", "WEBHOOK", "CREATED", "EVENT", "STATUS", "ATTEMPTS", "LAST ANSWER"}
	return tableOf(c, deliveries, "No deliveries match.", headings, func(d api.Delivery) row {
		return row{
			cell(d.ID), cell(d.WebhookID), moment(&d.CreatedAt), optional(d.EventType), d.Status, showAttempts(d),
			cmp.Or(optional(d.StatusCode), clip(optional(d.LastError), 80), "-"),
		}
	})
}

func showAttempts(d api.Delivery) string { return fmt.Sprintf("%d of %d", d.Attempts, d.MaxAttempts) }

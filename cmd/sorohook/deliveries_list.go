package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

var errLimit = errors.New("--limit must be 1 or more")

type deliveriesListCommand struct {
	Webhook   int64  `placeholder:"ID" help:"Only those of this webhook."`
	Status    string `placeholder:"STATUS" help:"Only those that are pending, retrying, delivered or failed."`
	EventType string `placeholder:"NAME" help:"Only those of events with this name."`
	EventID   string `name:"event-id" placeholder:"ID" help:"Only those of this event."`
	Limit     int    `default:"20" help:"How many to print."`
	askFlags
}

func (deliveriesListCommand) Help() string {
	return "Example:\n\n    sorohook deliveries list --webhook 1 --status failed"
}

func (cmd deliveriesListCommand) Run(ctx context.Context, c console) error {
	if cmd.Limit < 1 {
		return errLimit
	}
	query := client.DeliveryQuery{WebhookID: cmd.Webhook, Status: cmd.Status, EventType: cmd.EventType, EventID: cmd.EventID, Limit: cmd.Limit}
	var more bool
	err := ask(c, cmd.askFlags, func(server *client.Client) (deliveries []api.Delivery, err error) {
		deliveries, more, err = server.Deliveries(ctx, query)
		return deliveries, err
	}, showDeliveries)
	if more {
		c.note("There are more; raise --limit to see them.")
	}
	return err
}

func showDeliveries(c console, deliveries []api.Delivery) error {
	if len(deliveries) == 0 {
		c.note("No deliveries match.")
		return nil
	}
	rows := []row{{"ID", "WEBHOOK", "CREATED", "EVENT", "STATUS", "ATTEMPTS", "LAST ANSWER"}}
	for _, d := range deliveries {
		rows = append(rows, row{
			cell(d.ID), cell(d.WebhookID), moment(&d.CreatedAt), optional(d.EventType), d.Status, showAttempts(d),
			cmp.Or(optional(d.StatusCode), clip(optional(d.LastError), 80), "-"),
		})
	}
	return c.table(rows)
}

func showAttempts(d api.Delivery) string { return fmt.Sprintf("%d of %d", d.Attempts, d.MaxAttempts) }

package main

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type deliveriesShowCommand struct {
	deliveryArg
	askFlags
}

func (deliveriesShowCommand) Help() string { return "Example:\n\n    sorohook deliveries show 1" }

func (cmd deliveriesShowCommand) Run(ctx context.Context, c console) error {
	return ask(c, cmd.askFlags, func(server *client.Client) (api.DeliveryDetail, error) { return server.Delivery(ctx, cmd.ID) }, showDelivery)
}

func showDelivery(c console, d api.DeliveryDetail) error {
	return c.fields(slices.Concat(
		[]row{
			{"ID", cell(d.ID)}, {"Webhook", cell(d.WebhookID)}, {"Event", d.EventID}, {"Status", d.Status}, {"Attempts", showAttempts(d.Delivery)},
			{"Created", moment(&d.CreatedAt)}, {"Last attempt", moment(d.ProcessedAt)}, {"Next attempt", moment(d.NextAttemptAt)},
			{"Error", optional(d.LastError)},
		},
		headerFields("Request header", d.RequestHeaders), []row{{"Request body", d.RequestBody}, {"Answer", optional(d.StatusCode)}},
		headerFields("Answer header", d.ResponseHeaders), []row{{"Answer body", strings.TrimSpace(d.ResponseBody)}},
	))
}

func headerFields(label string, headers map[string]string) (fields []row) {
	for _, name := range slices.Sorted(maps.Keys(headers)) {
		fields = append(fields, row{label, name + ": " + headers[name]})
	}
	return fields
}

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
	var etag string
	read := func(server *client.Client) (w api.Webhook, err error) {
		w, etag, err = server.Webhook(ctx, cmd.ID)
		return w, err
	}
	return ask(c, cmd.askFlags, read, func(c console, w api.Webhook) error { return c.fields(append(webhookFields(w), row{"ETag", etag})) })
}

func webhookFields(w api.Webhook) []row {
	fields := append([]row{
		{"ID", cell(w.ID)}, {"Status", string(w.Status)}, {"Name", optional(w.Name)}, {"Description", optional(w.Description)},
		{"Endpoint", w.Endpoint}, {"Format", string(w.Format)}, {"Notices", cell(w.Notices)},
	}, filterFields(client.FilterOf(w))...)
	return slices.Concat(fields, []row{
		{"Signature", string(w.Signature)}, {"Headers", strings.Join(slices.Sorted(maps.Keys(w.CustomHeaders)), ", ")},
		{"Retries after", typed.ShowSchedule(w.RetrySchedule)}, {"Timeout", fmt.Sprint(w.TimeoutSeconds, "s")},
		{"Retry 4xx", fmt.Sprint(w.Retry4xx)}, {"Ordered", cell(w.Ordered)}, {"Concurrency", cell(w.Concurrency)},
		{"Rate limit", optional(w.RateLimit)}, {"Batch size", cell(w.BatchSize)}, {"Decode", cell(w.Decode)}, {"Include", joined(w.Include)},
		{"Failures in a row", cell(w.FailureCount)}, {"Last attempt", moment(w.LastTriggeredAt)}, {"Last success", moment(w.LastSuccessAt)},
	}, queueFields(w.Queue), []row{{"Backfill", showBackfill(w.Backfill)}, {"Created", moment(&w.CreatedAt)}})
}

func queueFields(q *api.Queue) []row {
	if q == nil {
		return nil
	}
	return []row{
		{"Waiting", fmt.Sprint(q.Waiting)}, {"Failed", fmt.Sprint(q.Failed)}, {"Next attempt", moment(q.NextAttemptAt)}, {"Last error", optional(q.LastError)},
	}
}

// filterFields spells each value as its flag takes it.
func filterFields(f client.Filter) []row {
	fields := []row{
		{"Contract", f.ContractID + joined(f.Contracts)}, {"Contract list", f.ContractList}, {"Event", joined(f.Events)},
		{"Address", joined(f.Addresses)}, {"Address list", f.AddressList},
	}
	for i, topic := range []string{f.Topic1, f.Topic2, f.Topic3, f.Topic4} {
		fields = append(fields, row{fmt.Sprint("Topic ", i+1), client.TypedTopic(topic)})
	}
	for _, condition := range f.Data {
		fields = append(fields, row{"Data", showCondition(condition)})
	}
	return fields
}

func showBackfill(b *registry.Backfill) string {
	if b == nil {
		return ""
	}
	return fmt.Sprintf("%s, %d queued%s", showProgress(b.Status, b.FromLedger, b.ToLedger, b.NextLedger), b.Queued, showCause(b.Error))
}

func showProgress(status string, from, to, next uint32) string {
	text := fmt.Sprintf("%s: ledgers %d to %d", status, from, to)
	if next <= to {
		text += fmt.Sprint(", now at ", next)
	}
	return text
}

func showCause(cause string) string {
	if cause == "" {
		return ""
	}
	return "; " + cause
}

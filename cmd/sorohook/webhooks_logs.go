package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/store/queue"
)

type webhooksLogsCommand struct {
	webhookArg
	Delivery int64 `field:"delivery_id" placeholder:"ID" help:"Only those of this delivery."`
	pageFlags
}

func (webhooksLogsCommand) Help() string { return "Example:\n\n    sorohook webhooks logs 1 --limit 5" }

func (cmd webhooksLogsCommand) Run(ctx context.Context, c console) error {
	return askPage(c, cmd.pageFlags, func(server *client.Client) ([]api.Log, bool, error) {
		return server.Logs(ctx, cmd.ID, cmd.Delivery, cmd.Limit)
	}, showLogs)
}

func showLogs(c console, logs []api.Log) error {
	return tableOf(c, logs, "No attempts match.", row{"TIME", "DELIVERY", "OUTCOME", "TOOK", "ANSWER"}, func(log api.Log) row {
		return row{
			moment(&log.CreatedAt), cmp.Or(optional(log.DeliveryID), "test"), string(log.Outcome), fmt.Sprint(log.DurationMS, " ms"),
			cmp.Or(optional(log.StatusCode), clip(optional(log.Error), 80)),
		}
	})
}

type webhooksStatsCommand struct {
	webhookArg
	Span string `field:"span" enum:"hour,day,week" default:"day" help:"hour, day or week."`
	askFlags
}

func (webhooksStatsCommand) Help() string {
	return "Example:\n\n    sorohook webhooks stats 1 --span hour"
}

func (cmd webhooksStatsCommand) Run(ctx context.Context, c console) error {
	return ask(c, cmd.askFlags, func(server *client.Client) (api.Stats, error) { return server.Stats(ctx, cmd.ID, cmd.Span) }, showStats)
}

func showStats(c console, stats api.Stats) error {
	busy := slices.DeleteFunc(stats.Buckets, func(count queue.Count) bool { return count.Delivered+count.Failed == 0 })
	return tableOf(c, busy, "No attempts in that time.", row{"FROM", "DELIVERED", "FAILED"}, func(count queue.Count) row {
		return row{moment(&count.Start), fmt.Sprint(count.Delivered), fmt.Sprint(count.Failed)}
	})
}

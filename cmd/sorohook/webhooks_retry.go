package main

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/store/registry"
)

type webhooksRetryCommand struct {
	webhookArg
	askFlags
}

func (webhooksRetryCommand) Help() string { return "Example:\n\n    sorohook webhooks retry 1" }

func (cmd webhooksRetryCommand) Run(ctx context.Context, c console) error {
	retry := func(server *client.Client) (api.Queue, error) { return retryNow(ctx, c, server, cmd.ID) }
	return ask(c, cmd.askFlags, retry, func(c console, q api.Queue) error {
		if q.Failed > 0 {
			defer c.note(fmt.Sprintf("Failed deliveries: %d. To send those too: sorohook webhooks recover %d", q.Failed, cmd.ID))
		}
		return c.say(fmt.Sprint("Waiting deliveries that are now due: ", q.Waiting))
	})
}

// retryNow warns if nothing will be sent for all that.
func retryNow(ctx context.Context, c console, server *client.Client, id int64) (api.Queue, error) {
	w, _, err := server.Webhook(ctx, id)
	if err != nil {
		return api.Queue{}, err
	}
	if w.Status != registry.Active {
		c.warn(fmt.Sprintf("Webhook %d is %s, so nothing is sent until: sorohook webhooks resume %[1]d", id, w.Status))
	}
	return server.RetryNow(ctx, id)
}

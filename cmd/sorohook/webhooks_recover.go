package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type webhooksRecoverCommand struct {
	webhookArg
	Since pastTime `placeholder:"TIME" help:"Only those created since then: 2h for two hours ago, or an RFC 3339 time."`
	askFlags
}

func (webhooksRecoverCommand) Help() string {
	return "A webhook that is paused or failed also needs to be resumed.\n\nExample:\n\n    sorohook webhooks recover 1 --since 24h"
}

func (cmd webhooksRecoverCommand) Run(ctx context.Context, c console) error {
	requeue := func(server *client.Client) (api.Recovered, error) {
		return server.Recover(ctx, cmd.ID, api.Recovery{Since: time.Time(cmd.Since)})
	}
	return ask(c, cmd.askFlags, requeue, func(c console, recovered api.Recovered) error {
		return c.say(fmt.Sprint("Failed deliveries queued again: ", recovered.Requeued))
	})
}

// pastTime is written as a time, or as how long ago it was.
type pastTime time.Time

func (t *pastTime) UnmarshalText(text []byte) error {
	if ago, err := time.ParseDuration(string(text)); err == nil && ago >= 0 {
		*t = pastTime(time.Now().Add(-ago))
		return nil
	}
	if (*time.Time)(t).UnmarshalText(text) != nil {
		return errors.New("it is neither a length of time such as 2h, nor a time such as 2026-06-18T10:00:00Z")
	}
	return nil
}

package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type deliveriesRetryCommand struct {
	deliveryArg
	Force bool `field:"force" help:"Send it again even if it was delivered."`
	askFlags
}

func (deliveriesRetryCommand) Help() string {
	return "Example:\n\n    sorohook deliveries retry 1 --force"
}

func (cmd deliveriesRetryCommand) Run(ctx context.Context, c console) error {
	retry := func(server *client.Client) (api.Delivery, error) {
		return server.Retry(ctx, cmd.ID, api.Retry{Force: cmd.Force})
	}
	err := ask(c, cmd.askFlags, retry, func(c console, d api.Delivery) error {
		return c.say(fmt.Sprintf("Queued delivery %d again.", d.ID))
	})
	if problem, ok := errors.AsType[*client.Problem](err); ok && problem.Status == http.StatusConflict && !cmd.Force {
		return fmt.Errorf("%w, which --force sends", err)
	}
	return err
}

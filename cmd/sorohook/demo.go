package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/sorohook/sorohook/internal/cli/demo"
)

// usualAddress is where the other commands look for a server.
const usualAddress = "127.0.0.1:8080"

type demoCommand struct {
	Listen   string        `type:"listen" placeholder:"ADDR" help:"The address of the API and the dashboard (default: 127.0.0.1:8080, or a free port)."`
	Duration time.Duration `placeholder:"TIME" help:"Stop after this long, such as 10s (default: when interrupted)."`
}

func (demoCommand) Help() string {
	return `It runs the real server on a temporary database. Webhooks may point at this machine.

Example:

    sorohook demo --duration 10s`
}

func (cmd demoCommand) Run(ctx context.Context, c console) error {
	if cmd.Duration < 0 {
		return errors.New("--duration cannot be negative")
	}
	if cmd.Duration > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, cmd.Duration)
		defer cancel()
	}
	log := logFlags{LogLevel: slog.LevelWarn}.logger(c.err)
	return demo.Run(ctx, demo.Config{Listen: cmp.Or(cmd.Listen, usualAddress), AnyPort: cmd.Listen == "", Version: version(), Out: c.out, Log: log})
}

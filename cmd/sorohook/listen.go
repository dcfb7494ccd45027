package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net/netip"
	"time"

	"github.com/alecthomas/kong"

	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/deliver/endpoint/guard"
	"github.com/sorohook/sorohook/webhooks"
)

// anywhere lets a user post to any address of theirs. The guard is there to protect a server from its tenants.
var anywhere = guard.New([]netip.Prefix{netip.MustParsePrefix("0.0.0.0/0"), netip.MustParsePrefix("::/0")})

type listenCommand struct {
	ForwardTo string `required:"" placeholder:"URL" help:"Your handler."`
	Secret    string `type:"verbatim" placeholder:"SECRET" help:"The signing secret (default: a new one)."`
	startFlags
	payloadFlags
	filterFlags
	serverFlags
}

func (listenCommand) Help() string {
	return `It follows the server's events, so it needs no tunnel and creates no webhook. Each event is posted once, in order, with the body and headers of a real delivery. It starts at the next ledger, unless you give a start.

Example:

    sorohook listen --contract native --event transfer --forward-to http://localhost:3000/hook`
}

func (cmd listenCommand) Run(ctx context.Context, c console, command *kong.Context) error {
	span, err := cmd.span(command)
	if err != nil {
		return err
	}
	query := client.EventQuery{Filter: cmd.filter(), Span: span, Decode: valueOf(cmd.Decode), Include: cmd.Include}
	target, err := client.ParseURL(cmd.ForwardTo)
	if err != nil {
		return fmt.Errorf("--forward-to: %w", err)
	}
	server, err := cmd.connect()
	if err != nil {
		return err
	}

	secret := cmp.Or(cmd.Secret, webhooks.NewSecret())
	sender := endpoint.NewClient(anywhere, nil)
	defer sender.Close()
	handler, err := sender.For(endpoint.Target{URL: target.String(), Timeout: 30 * time.Second, Scheme: cmp.Or(valueOf(cmd.Signature), webhooks.Mercury), Secret: secret})
	if err != nil {
		return err
	}
	noteUnindexed(ctx, c, server, span.FromLedger)
	ready := func() {
		c.note("Signing with the secret " + secret)
		c.note("Forwarding events to " + target.Redacted() + ". Ctrl-C stops.")
	}
	return server.Follow(ctx, query, follower(c, ready, func(event client.Event) error {
		answer := handler.Post(ctx, endpoint.Message{ID: "msg_" + rand.Text(), EventID: event.ID, Body: event.Payload})
		if ctx.Err() != nil && answer.StatusCode == 0 {
			return ctx.Err() // the user cut it short, so it is no outcome
		}
		return c.say(showOutcome(event, answer))
	}))
}

func showOutcome(event client.Event, answer endpoint.Answer) string {
	line := fmt.Sprintf("%-3s  %4d ms  ledger %d  %s",
		cmp.Or(cell(answer.StatusCode), "---"), answer.Duration.Milliseconds(), event.Ledger, clip(event.Brief(), maxEventWidth))
	if answer.Err == nil {
		return line
	}
	return line + "  FAILED: " + cmp.Or(excerpt(string(answer.ResponseBody)), answer.Err.Error())
}

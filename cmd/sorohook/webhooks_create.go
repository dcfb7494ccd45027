package main

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/webhooks"
)

type webhooksCreateCommand struct {
	Endpoint    string `arg:"" help:"The HTTPS URL to post events to."`
	Name        string `placeholder:"TEXT" help:"A name for people."`
	Description string `placeholder:"TEXT" help:"A longer note."`
	// SOROHOOK_START_LEDGER is a server's setting. Read here, it would send each new webhook all of history.
	StartLedger   uint32        `placeholder:"N" env:"SOROHOOK_WEBHOOK_START_LEDGER" help:"First deliver history from this ledger."`
	WebhookSecret string        `type:"verbatim" placeholder:"SECRET" help:"The signing secret (default: a new one)."`
	Header        []string      `sep:"none" placeholder:"'NAME: VALUE'" help:"A header to add to each request. Repeat it for more."`
	RetrySchedule []int         `placeholder:"SECONDS" help:"The waits before each further attempt (default: ten, over a day and a half)."`
	Timeout       time.Duration `placeholder:"TIME" help:"For one attempt, from 1s to 60s (default: 30s)."`
	Ordered       bool          `help:"Send one request at a time, in event order."`
	RateLimit     float64       `placeholder:"N" help:"At most this many requests a second."`
	BatchSize     int           `placeholder:"N" help:"Send arrays of up to this many events."`
	payloadFlags
	filterFlags
	askFlags
}

// payloadFlags shape what an endpoint receives.
type payloadFlags struct {
	Signature webhooks.Scheme `enum:"mercury,timestamped,sha256" default:"mercury" placeholder:"SCHEME" help:"mercury (the default), timestamped or sha256. Standard Webhooks headers go with each."`
	Decode    bool            `help:"Add named fields to each payload."`
}

func (webhooksCreateCommand) Help() string {
	return `Example:

    sorohook webhooks create https://example.com/hook --contract native --topic1 symbol:transfer
    sorohook webhooks create https://example.com/hook --contract native --data 'amount>=10000000' --decode`
}

func (cmd webhooksCreateCommand) Run(ctx context.Context, c console) error {
	webhook, err := cmd.webhook()
	if err != nil {
		return err
	}
	create := func(server *client.Client) (api.Created, error) { return server.CreateWebhook(ctx, webhook) }
	return ask(c, cmd.askFlags, create, func(c console, created api.Created) error {
		defer c.note("Keep the secret: it is not shown again.")
		return c.fields(append(webhookFields(*created.Webhook), row{"Secret", created.Secret}))
	})
}

func (cmd webhooksCreateCommand) webhook() (webhook client.NewWebhook, err error) {
	webhook = client.NewWebhook{
		Endpoint: cmd.Endpoint, Name: cmd.Name, Description: cmd.Description, Secret: cmd.WebhookSecret, Signature: cmd.Signature,
		RetrySchedule: cmd.RetrySchedule, TimeoutSeconds: int(cmd.Timeout / time.Second), Ordered: cmd.Ordered, RateLimit: cmd.RateLimit,
		BatchSize: cmd.BatchSize, Decode: cmd.Decode, StartLedger: cmd.StartLedger, CustomHeaders: map[string]string{},
	}
	if cmd.Timeout%time.Second != 0 {
		return webhook, errors.New("--timeout must be whole seconds")
	}
	for _, header := range cmd.Header {
		name, value, found := strings.Cut(header, ":")
		if !found {
			return webhook, errors.New("--header must be written as 'Name: value'")
		}
		webhook.CustomHeaders[strings.TrimSpace(name)] = strings.TrimSpace(value)
	}
	if len(cmd.Contract)+len(cmd.Event)+len(cmd.Address) == 0 && cmd.Topic1+cmd.Topic2+cmd.Topic3+cmd.Topic4 == "" {
		return webhook, errors.New("say which events to send, with --contract, --event, --address or --topic1 to --topic4")
	}
	webhook.Filter, err = cmd.filter()
	return webhook, err
}

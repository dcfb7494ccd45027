package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type webhooksUpdateCommand struct {
	webhookArg
	changeFlags
	Clear  words `placeholder:"FLAG" help:"Return these to their defaults, such as topic2,rate-limit."`
	DryRun bool  `field:"dry_run" help:"Check the change and print the result, but store nothing."`
	matchFlags
	filterFlags
	askFlags
}

type changeFlags struct {
	Endpoint *string `json:"webhook_endpoint,omitzero" placeholder:"URL" help:"A new endpoint. Queued deliveries go there too."`
	Status   *string `json:"status,omitzero" enum:"active,inactive" placeholder:"STATUS" help:"active or inactive."`
	settingFlags
}

func (webhooksUpdateCommand) Help() string {
	return `It changes only what is given, and these flags read no variable. A header joins the others, while a filter's flag replaces its earlier values.

Example:

    sorohook webhooks update 1 --endpoint https://example.com/new --retry-schedule 5s,1m,1h
    sorohook webhooks update 1 --no-ordered --clear rate-limit`
}

func (cmd webhooksUpdateCommand) Run(ctx context.Context, c console, command *kong.Context) error {
	fields, err := cmd.cleared(command.Selected())
	if err != nil {
		return err
	}
	if len(cmd.Contract) > 0 { // either may hold the contracts that these replace
		fields["contract_id"], fields["contracts"] = client.Null, client.Null
	}
	_, replacesHeaders := fields["custom_headers"]
	if fields = fields.With(client.FieldsOf(cmd.filter())).With(client.FieldsOf(cmd.changeFlags)); len(fields) == 0 {
		return errors.New("say what to change (see sorohook webhooks update --help)")
	}
	if cmd.RateLimit != nil && *cmd.RateLimit == 0 {
		fields["rate_limit"] = client.Null
	}
	update := func(server *client.Client) (api.Webhook, error) {
		terms := client.Terms{Mode: client.Mode(cmd.DryRun), IfMatch: cmd.IfMatch}
		if cmd.Header != nil && !replacesHeaders {
			w, etag, err := server.Webhook(ctx, cmd.ID)
			if err != nil {
				return w, err
			}
			fields["custom_headers"] = client.JSON(headers(w.CustomHeaders).with(cmd.Header))
			terms.IfMatch = cmp.Or(terms.IfMatch, etag) // or a header that was added meanwhile would be lost
		}
		return server.UpdateWebhook(ctx, cmd.ID, fields, terms)
	}
	return ask(c, cmd.askFlags, update, func(c console, w api.Webhook) error {
		if cmd.DryRun {
			defer c.note("It was a dry run: nothing was changed.")
		}
		defer c.warn(w.Warnings...)
		return c.fields(webhookFields(w))
	})
}

// cleared has null for each field that --clear names, by its flag or by itself.
func (cmd webhooksUpdateCommand) cleared(command *kong.Node) (client.Fields, error) {
	flags, defaults := flagsByField(command), client.FieldsOf(api.DefaultWebhook())
	maps.DeleteFunc(flags, func(field, _ string) bool {
		return defaults[field] == nil || slices.Contains([]string{"id", "status", "webhook_endpoint"}, field)
	})
	fields := client.Fields{}
	for _, name := range cmd.Clear {
		named := cmp.Or(flags[name], "--"+strings.TrimPrefix(name, "--"))
		if !slices.Contains(slices.Collect(maps.Values(flags)), named) {
			return nil, fmt.Errorf("--clear: %q is no setting that has a default; name a flag, such as rate-limit or topic2", name)
		}
		for field, flag := range flags {
			if flag == named {
				fields[field] = client.Null
			}
		}
	}
	return fields, nil
}

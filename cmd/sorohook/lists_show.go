package main

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type listsListCommand struct{ askFlags }

func (listsListCommand) Help() string { return "Example:\n\n    sorohook lists list" }

func (cmd listsListCommand) Run(ctx context.Context, c console) error {
	return ask(c, cmd.askFlags, func(server *client.Client) ([]api.List, error) { return server.Lists(ctx) }, func(c console, all []api.List) error {
		return tableOf(c, all, "No lists found. See sorohook lists create --help.", row{"NAME", "SIZE", "FOLLOWS", "BACKFILL"}, func(l api.List) row {
			return row{l.Name, fmt.Sprint(l.Size), valueOf(l.Follow).Address, showFill(l.Backfill)}
		})
	})
}

type listsShowCommand struct {
	listArg
	askFlags
}

func (listsShowCommand) Help() string { return "Example:\n\n    sorohook lists show customers" }

func (cmd listsShowCommand) Run(ctx context.Context, c console) error {
	return ask(c, cmd.askFlags, func(server *client.Client) (api.List, error) { return server.List(ctx, cmd.Name) }, showList)
}

func showList(c console, l api.List) error {
	follow := valueOf(l.Follow)
	fields := append([]row{{"Name", l.Name}, {"Size", fmt.Sprint(l.Size)}, {"Follow", follow.Address}}, filterFields(client.FilterOf(follow))...)
	return c.fields(append(fields, []row{
		{"Start ledger", cell(follow.StartLedger)}, {"Backfill", showFill(l.Backfill)}, {"Created", moment(&l.CreatedAt)},
	}...))
}

func showFill(b *api.ListBackfill) string {
	if b == nil {
		return ""
	}
	return showProgress(b.Status, b.FromLedger, b.ToLedger, b.NextLedger) + showCause(b.Error)
}

type listsDeleteCommand struct {
	listArg
	askFlags
}

func (listsDeleteCommand) Help() string { return "Example:\n\n    sorohook lists delete customers" }

func (cmd listsDeleteCommand) Run(ctx context.Context, c console) error {
	type deletion struct {
		Deleted string `json:"deleted"`
	}
	remove := func(server *client.Client) (deletion, error) {
		return deletion{cmd.Name}, server.DeleteList(ctx, cmd.Name)
	}
	return ask(c, cmd.askFlags, remove, func(c console, d deletion) error { return c.say("Deleted the list " + d.Deleted + ".") })
}

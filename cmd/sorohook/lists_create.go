package main

import (
	"context"
	"errors"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type listsCreateCommand struct {
	listArg
	followFlags
	Unfollow bool `field:"follow" help:"Stop following. The members stay."`
	DryRun   bool `field:"dry_run" help:"Check it and print it, but store nothing."`
	eventFlags
	askFlags
}

type followFlags struct {
	Follow      string `json:"address,omitzero" type:"word" placeholder:"PLACE" help:"Add the address that each matching event holds here: topic2, data or data.pair."`
	StartLedger uint32 `json:"start_ledger,omitzero" placeholder:"N" help:"With --follow, first fill the list from this ledger."`
}

func (listsCreateCommand) Help() string {
	return `A list that exists keeps its members, and what it follows unless you say otherwise.

Example:

    sorohook lists create customers
    sorohook lists create pairs --contract $FACTORY --event SoroswapFactory/new_pair --follow data.pair`
}

func (cmd listsCreateCommand) Run(ctx context.Context, c console) error {
	fields, follow := client.Fields{}, client.FieldsOf(cmd.filter()).With(client.FieldsOf(cmd.followFlags))
	switch {
	case cmd.Unfollow && len(follow) > 0:
		return errors.New("give either --unfollow, or --follow and a filter")
	case cmd.Unfollow:
		fields["follow"] = client.Null
	case cmd.Follow != "":
		fields["follow"] = client.JSON(follow)
	case len(follow) > 0:
		return errors.New("a filter needs --follow, to say where its events hold the new member; to add members, use sorohook lists add")
	}
	if cmd.DryRun {
		defer c.note("It was a dry run: nothing was stored.")
	}
	return ask(c, cmd.askFlags, func(server *client.Client) (api.List, error) {
		return server.PutList(ctx, cmd.Name, fields, client.Mode(cmd.DryRun))
	}, showList)
}

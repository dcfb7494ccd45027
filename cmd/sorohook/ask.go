package main

import (
	"errors"

	"github.com/sorohook/sorohook/internal/cli/client"
)

// askFlags belong to every command that asks a server one thing and prints the answer.
type askFlags struct {
	JSON bool `name:"json" help:"Print JSON, for scripts."`
	serverFlags
}

// ask makes a call, and prints its answer as JSON or through show.
func ask[Answer any](c console, flags askFlags, call func(*client.Client) (Answer, error), show func(console, Answer) error) error {
	server, err := flags.connect()
	if err != nil {
		return err
	}
	answer, err := call(server)
	switch {
	case err != nil:
		return err
	case flags.JSON:
		return printJSON(c, answer)
	}
	return show(c, answer)
}

// pageFlags belong to every command that prints the start of a long list.
type pageFlags struct {
	Limit int `field:"limit" default:"20" help:"How many to print."`
	askFlags
}

var errLimit = errors.New("--limit must be 1 or more")

func askPage[Item any](c console, flags pageFlags, call func(*client.Client) ([]Item, bool, error), show func(console, []Item) error) error {
	if flags.Limit < 1 {
		return errLimit
	}
	var more bool
	err := ask(c, flags.askFlags, func(server *client.Client) (items []Item, err error) {
		items, more, err = call(server)
		return items, err
	}, show)
	if more {
		c.note("There are more; raise --limit to see them.")
	}
	return err
}

package main

import (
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

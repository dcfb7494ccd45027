package main

import (
	"context"

	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/cli/manifest"
)

type exportCommand struct{ askFlags }

func (exportCommand) Help() string {
	return `It leaves out secrets, lists' members, and fields that have their default. A chat's URL becomes a variable.

Example:

    sorohook export | tee sorohook.yaml`
}

func (cmd exportCommand) Run(ctx context.Context, c console) error {
	return ask(c, cmd.askFlags, func(server *client.Client) (manifest.Export, error) {
		export, err := manifest.Read(ctx, server)
		for _, note := range export.Notes {
			c.note(note)
		}
		return export, err
	}, func(c console, export manifest.Export) error { return c.lines(export.YAML()) })
}

type schemaCommand struct{}

func (schemaCommand) Help() string {
	return "With it, an editor completes and checks a file for apply.\n\nExample:\n\n    sorohook schema | tee sorohook.schema.json"
}

func (schemaCommand) Run(c console) error {
	_, err := c.out.Write(manifest.Schema())
	return err
}

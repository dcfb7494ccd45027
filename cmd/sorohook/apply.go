package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/sorohook/sorohook/internal/cli/manifest"
)

// maxFaults keeps the first faults on the screen when a file has thousands.
const maxFaults = 20

type applyCommand struct {
	File   inputFile `arg:"" type:"location" predictor:"file" help:"YAML or JSON, or - for standard input."`
	DryRun bool      `help:"Check the file and print the plan, but change nothing."`
	Prune  bool      `help:"Also delete what the file lacks, but for webhooks without a name, and a kind whose key is missing."`
	askFlags
}

func (applyCommand) Help() string {
	return `The file has the keys webhooks and lists, whose entries have the API's fields and are matched by name. A field that is left out returns to its default. The whole file is checked before anything changes.

Example:

    sorohook apply --dry-run sorohook.yaml`
}

func (cmd applyCommand) Run(ctx context.Context, c console) error {
	file, err := cmd.File.read()
	if err != nil {
		return err
	}
	wanted, err := manifest.Parse(file, os.Getenv)
	if err != nil {
		return cmd.refuse(c, err)
	}
	server, err := cmd.connect()
	if err != nil {
		return err
	}
	plan, err := wanted.Plan(ctx, server, cmd.Prune)
	if _, faulty := errors.AsType[manifest.Faults](err); faulty {
		return cmd.refuse(c, err)
	} else if err != nil {
		return err
	}
	if cmd.JSON {
		if !cmd.DryRun {
			err = plan.Apply(ctx)
		}
		return errors.Join(err, printJSON(c, plan))
	}
	if err := c.lines(planLines(plan)); err != nil { // or nobody would see a secret either
		return err
	}
	if cmd.DryRun {
		defer c.note("It was a dry run: nothing was changed.")
	} else {
		err = plan.Apply(ctx)
	}
	return errors.Join(err, showApplied(c, plan, err == nil && !cmd.DryRun))
}

// refuse prints each fault on a line of its own.
func (cmd applyCommand) refuse(c console, err error) error {
	faults, _ := errors.AsType[manifest.Faults](err)
	if len(faults) <= 1 {
		return fmt.Errorf("%s: %w", cmd.File, err)
	}
	for _, fault := range faults[:min(len(faults), maxFaults)] {
		c.note(fmt.Sprintf("%s: %v", cmd.File, fault))
	}
	return fmt.Errorf("%s has %d faults, so nothing was changed", cmd.File, len(faults))
}

func planLines(plan *manifest.Plan) (lines []string) {
	marks, counts := map[manifest.Action]string{manifest.Create: "+", manifest.Update: "~", manifest.Delete: "-"}, map[manifest.Action]int{}
	for _, change := range plan.Changes {
		counts[change.Action]++
		lines = append(lines, marks[change.Action]+" "+titleOf(change))
		for _, d := range change.Fields {
			if d.From != "" {
				d.To = d.From + " -> " + d.To
			}
			lines = append(lines, "    "+d.Field+": "+d.To)
		}
	}
	if len(plan.Changes) == 0 {
		return []string{fmt.Sprintf("Nothing to change: %d unchanged.", plan.Unchanged)}
	}
	return append(lines, fmt.Sprintf("Plan: %d to create, %d to change, %d to delete, %d unchanged.",
		counts[manifest.Create], counts[manifest.Update], counts[manifest.Delete], plan.Unchanged))
}

func titleOf(change *manifest.Change) string {
	if change.ID == 0 {
		return change.Kind + " " + change.Name
	}
	return fmt.Sprintf("%s %s (id %d)", change.Kind, change.Name, change.ID)
}

// showApplied prints secrets even after a failure, for any webhook that could not be taken back.
func showApplied(c console, plan *manifest.Plan, done bool) error {
	var lines []string
	for _, change := range plan.Changes {
		for _, warning := range change.Warnings {
			c.warn(titleOf(change) + ": " + warning)
		}
		if change.Secret != "" {
			lines = append(lines, fmt.Sprintf("Secret of %s, which is not shown again: %s", titleOf(change), change.Secret))
		}
	}
	if done && len(plan.Changes) > 0 {
		lines = append(lines, "Applied.")
	}
	return c.lines(lines)
}

package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/typed"
)

type listsMembersCommand struct {
	listArg
	Address string `field:"address" type:"word" placeholder:"ADDRESS" help:"Only this one. It ends with status 1 if that is no member."`
	askFlags
}

func (listsMembersCommand) Help() string { return "Example:\n\n    sorohook lists members customers" }

func (cmd listsMembersCommand) Run(ctx context.Context, c console) error {
	return ask(c, cmd.askFlags, func(server *client.Client) ([]string, error) {
		members, _, err := server.Members(ctx, cmd.Name, cmd.Address, client.All)
		if err == nil && cmd.Address != "" && len(members) == 0 {
			err = fmt.Errorf("the list %s does not have that address", cmd.Name)
		}
		return members, err
	}, console.lines)
}

type memberFlags struct {
	listArg
	Addresses []string  `arg:"" optional:"" sep:"none" field:"addresses" help:"G…, M… or C…."`
	File      inputFile `type:"location" predictor:"file" placeholder:"FILE" help:"A file of addresses, or - for standard input: one on a line, JSON, or a table such as CSV."`
	Column    string    `placeholder:"HEADING|N" help:"The table's column, if several hold addresses."`
	askFlags
}

// members reads all that is given before any of it is sent.
func (f memberFlags) members() (members []string, err error) {
	if f.File == "" && len(f.Addresses) == 0 {
		return nil, errors.New("give addresses, or --file")
	}
	for _, argument := range f.Addresses {
		for _, item := range typed.Items(argument) {
			member, err := typed.Member(item)
			if err != nil {
				return nil, fmt.Errorf("address %d: %w", len(members)+1, err)
			}
			members = append(members, member)
		}
	}
	if f.File == "" {
		return members, nil
	}
	file, err := f.File.read()
	if err != nil {
		return nil, err
	}
	listed, err := typed.Addresses(file, f.Column)
	if errors.Is(err, typed.ErrColumns) {
		return nil, fmt.Errorf("%s: %w; choose one with --column", f.File, err)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", f.File, err)
	}
	return append(members, listed...), nil
}

// send makes as many calls as the members take, and one even for none, which finds a wrong name.
func (f memberFlags) send(c console, call func([]string) error) error {
	members, err := f.members()
	if err != nil {
		return err
	}
	if len(members) == 0 {
		c.warn(f.File.String() + " has no addresses.")
		return call([]string{})
	}
	sent := 0
	for batch := range slices.Chunk(members, client.MembersPerCall) {
		if err := call(batch); err != nil && sent > 0 {
			return fmt.Errorf("the first %d of %d addresses are done, and repeating them is harmless; the rest were not: %s", sent, len(members), err.Error())
		} else if err != nil {
			return err
		}
		sent += len(batch)
	}
	return nil
}

type listsAddCommand struct{ memberFlags }

func (listsAddCommand) Help() string {
	return "Example:\n\n    sorohook lists add customers $CUSTOMER\n    sorohook lists add customers --file customers.csv"
}

func (cmd listsAddCommand) Run(ctx context.Context, c console) error {
	return ask(c, cmd.askFlags, func(server *client.Client) (total api.Added, err error) {
		err = cmd.send(c, func(batch []string) error {
			answer, err := server.AddMembers(ctx, cmd.Name, batch)
			total = api.Added{Added: total.Added + answer.Added, Size: answer.Size}
			return err
		})
		return total, err
	}, func(c console, total api.Added) error {
		return c.say(fmt.Sprintf("Added %d. The list %s now has %d.", total.Added, cmd.Name, total.Size))
	})
}

type listsRemoveCommand struct{ memberFlags }

func (listsRemoveCommand) Help() string {
	return "Example:\n\n    sorohook lists remove customers $CUSTOMER"
}

func (cmd listsRemoveCommand) Run(ctx context.Context, c console) error {
	return ask(c, cmd.askFlags, func(server *client.Client) (total api.Removed, err error) {
		err = cmd.send(c, func(batch []string) error {
			answer, err := server.RemoveMembers(ctx, cmd.Name, batch)
			total = api.Removed{Removed: total.Removed + answer.Removed, Size: answer.Size}
			return err
		})
		return total, err
	}, func(c console, total api.Removed) error {
		return c.say(fmt.Sprintf("Removed %d. The list %s now has %d.", total.Removed, cmd.Name, total.Size))
	})
}

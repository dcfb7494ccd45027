package main

import (
	"context"
	"errors"

	"github.com/sorohook/sorohook/internal/server"
)

type resetCommand struct {
	storageFlags
	Yes bool `help:"Confirm that the indexed events are to be forgotten."`
}

func (resetCommand) Help() string {
	return "Webhooks, tokens and deliveries stay.\n\nExample:\n\n    sorohook reset --db sorohook.db --yes"
}

func (cmd resetCommand) Run(ctx context.Context, c console) error {
	if !cmd.Yes {
		return errors.New("this forgets the cursor and every indexed event; add --yes to go ahead")
	}
	database, err := cmd.openExisting(ctx)
	if err != nil {
		return err
	}
	defer database.Close()
	if err := server.Reset(ctx, database); err != nil {
		return err
	}
	return c.say("Reset. Ingestion starts again at --start-ledger, or else at the latest ledger.")
}

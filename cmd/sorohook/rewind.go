package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/server"
)

type rewindCommand struct {
	storageFlags
	ToLedger uint32 `required:"" placeholder:"N" help:"The last ledger to keep."`
	Yes      bool   `help:"Confirm that the later ledgers are to be forgotten."`
}

func (rewindCommand) Help() string {
	return `Their unsent deliveries and the list members that they added go too. The server, running or not, goes on from the next ledger.

Example:

    sorohook rewind --db sorohook.db --to-ledger 63092988 --yes`
}

func (cmd rewindCommand) Run(ctx context.Context, c console) error {
	switch {
	case cmd.ToLedger == 0:
		return errors.New("--to-ledger must be 1 or more; to forget every ledger, use `sorohook reset`")
	case !cmd.Yes:
		return fmt.Errorf("this forgets the ledgers after %d and their unsent deliveries; add --yes to go ahead", cmd.ToLedger)
	}
	database, err := cmd.openExisting(ctx)
	if err != nil {
		return err
	}
	defer database.Close()
	rewound, err := server.Rewind(ctx, database, cmd.ToLedger)
	if err != nil {
		return err
	}
	if rewound.Ledgers == 0 {
		return c.say(fmt.Sprintf("Ledger %d is the last one indexed, so nothing was forgotten.", cmd.ToLedger))
	}
	next := cmd.ToLedger + 1
	return c.say(fmt.Sprintf(`Forgot ledgers %d to %d. Ingestion goes on from %[1]d.
Deliveries from them that had been sent: %[3]d.
True events may reuse the ids of forged ones, so receivers must forget the ids after ledger %d: those from %s on.
Streams must start again from ledger %[1]d.`, next, cmd.ToLedger+rewound.Ledgers, rewound.Sent, cmd.ToLedger, indexer.EventID{Ledger: next}))
}

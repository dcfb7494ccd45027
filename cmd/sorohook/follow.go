package main

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/cli/client"
)

// maxEventWidth keeps one large event from filling a terminal.
const maxEventWidth = 200

// follower handles a stream's events, and tells the user of its outages.
func follower(c console, ready func(), handle func(client.Event) error) client.Follower {
	return client.Follower{
		Event: handle,
		Lost:  func() { c.note("Lost the server. Trying again…") },
		Connected: func(again bool) {
			if again {
				c.note("Connected again, where the stream left off.")
			} else {
				ready()
			}
		},
	}
}

// noteUnindexed keeps ledgers that the index lacks from passing for quiet ones.
func noteUnindexed(ctx context.Context, c console, server *client.Client, from uint32) {
	if from == 0 {
		return
	}
	// If this fails, so will the request that follows, and that says why.
	if status, err := server.Status(ctx); err == nil && from < status.OldestLedger {
		c.note(fmt.Sprintf("The index begins at ledger %d. To get earlier events, replay them to a webhook.", status.OldestLedger))
	}
}

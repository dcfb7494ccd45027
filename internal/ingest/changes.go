package ingest

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
)

// ChangeKind is a turn in ingestion that operators are told of.
type ChangeKind string

// Stalled and Resumed alternate, whichever nodes see them.
const (
	Stalled ChangeKind = "ingest.stalled"
	Resumed ChangeKind = "ingest.resumed"
	Skipped ChangeKind = "ingest.skipped"
)

// Change is news of ingestion. Its message is free of credentials.
type Change struct {
	Kind    ChangeKind
	Message string
}

// Announcer is told of each change once, in the transaction that records it, which holds the chain's lock. It may be nil.
type Announcer func(ctx context.Context, tx *db.Tx, change Change) error

// stallPatience is how long each state of trouble may go without a ledger before it is announced.
// The short ones only let the ledgers that were already fetched come in.
var stallPatience = map[source.State]time.Duration{source.Stalled: time.Minute, source.Gap: time.Second, source.NetworkReset: time.Second}

func (a Announcer) tell(ctx context.Context, tx *db.Tx, kind ChangeKind, message string) error {
	if a == nil {
		return nil
	}
	return a(ctx, tx, Change{kind, message})
}

// Stall announces the stored state if it is one of trouble, no ledger has come since long enough ago, and node is the ingester.
func (a Announcer) Stall(ctx context.Context, database *db.DB, node int64, lastLedger time.Time) error {
	due := func(head chain.Head) bool {
		patience, troubled := stallPatience[source.State(head.State)]
		return troubled && time.Since(lastLedger) >= patience && head.Ingester == node && !head.StallAnnounced
	}
	if head, err := chain.Read(ctx, database); err != nil || !due(head) {
		return err
	}
	return database.Write(ctx, func(tx *db.Tx) error {
		head, err := chain.Lock(ctx, tx)
		if err != nil || !due(head) {
			return err
		}
		if err := chain.SetStallAnnounced(ctx, tx, true); err != nil {
			return err
		}
		return a.tell(ctx, tx, Stalled, fmt.Sprintf("Ingestion has stopped at ledger %d, in the state %s: %s", head.Ledger, head.State, head.Error))
	})
}

// noteChanges records what ledgers that follow a locked head mean, beyond their events.
func (c *committer) noteChanges(ctx context.Context, tx *db.Tx, head chain.Head, ledgers []indexer.Ledger) error {
	for _, gap := range chain.GapsIn(c.position().Next, ledgers) {
		message := fmt.Sprintf("Ledgers %d to %d were skipped, since no source has them. Their events were not sent.", gap.FromLedger, gap.ToLedger)
		if err := c.Announce.tell(ctx, tx, Skipped, message); err != nil {
			return err
		}
	}
	if !head.FeeEvents && slices.ContainsFunc(ledgers, source.HasFeeEvents) {
		if err := chain.NoteFeeEvents(ctx, tx); err != nil {
			return err
		}
	}
	if !head.StallAnnounced {
		return nil
	}
	if err := chain.SetStallAnnounced(ctx, tx, false); err != nil {
		return err
	}
	return c.Announce.tell(ctx, tx, Resumed, fmt.Sprintf("Ingestion has resumed, with ledger %d.", ledgers[0].Sequence))
}

package ingest

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/ingest/fanout"
	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/events"
)

const (
	// While catching up, ledgers share a commit and its sync. At the tip none waits.
	ledgersPerCommit = 32
	gatherTime       = 100 * time.Millisecond
	// checkInterval is how soon an idle ingester notices a reset.
	checkInterval = 2 * time.Second
)

// errOvertaken means that another ingester has taken over, or that the cursor
// has moved: by a reset, or by a commit whose answer was lost.
var errOvertaken = errors.New("the chain has changed")

type committer struct {
	Config
	fanout      *fanout.Fanout
	passphrase  string
	cursor      chain.Cursor
	buffer      buffer
	status      *statusBox
	stored      chain.Status
	committedAt time.Time // or when it began
	progress    progress
}

func newCommitter(config Config, filters *fanout.Fanout, head chain.Head) *committer {
	return &committer{
		Config: config, fanout: filters, passphrase: head.Passphrase, cursor: head.Cursor, buffer: newBuffer(), status: newStatusBox(),
		progress: progress{log: config.Log, terminal: config.Terminal}, committedAt: time.Now(),
	}
}

// run commits until ctx ends or it is overtaken, and returns which.
func (c *committer) run(ctx context.Context) error {
	check := time.NewTicker(checkInterval)
	defer check.Stop()
	for {
		var err error
		select {
		case <-ctx.Done():
			return ctx.Err()
		case first := <-c.buffer.entries:
			for batch := c.gather(first); len(batch) > 0 && err == nil; {
				err = c.persist(ctx, func() (err error) { batch, err = c.commit(ctx, batch); return err })
			}
		case <-c.status.changed:
			err = c.persist(ctx, func() error { return c.storeStatus(ctx, c.currentStatus(c.cursor.Ledger)) })
		case <-check.C:
			err = c.persist(ctx, func() error { return c.check(ctx) })
		}
		if err != nil {
			return err
		}
	}
}

// persist retries a step through any fault but errOvertaken. No ledger is ever dropped.
func (c *committer) persist(ctx context.Context, step func() error) (overtaken error) {
	finished := pause.Retry(ctx, c.Log, "ingest", func() error {
		err := step()
		if errors.Is(err, errOvertaken) {
			overtaken, err = err, nil
		}
		if err != nil && ctx.Err() == nil && !db.Failed(err) { // the API sees that for itself
			c.storeStall(ctx, err)
		}
		return err
	})
	if !finished {
		return ctx.Err()
	}
	return overtaken
}

func (c *committer) gather(first entry) []entry {
	batch, weight, deadline := []entry{first}, first.weight, time.After(gatherTime)
	for len(batch) < ledgersPerCommit && weight < maxBufferedBytes/2 {
		if len(c.buffer.entries) == 0 && batch[len(batch)-1].ledger.Sequence >= c.status.get().Latest {
			break
		}
		select {
		case next := <-c.buffer.entries:
			batch, weight = append(batch, next), weight+next.weight
		case <-deadline:
			return batch
		}
	}
	return batch
}

// commit stores as much of a batch as the fan-out takes, and returns the rest.
func (c *committer) commit(ctx context.Context, batch []entry) (rest []entry, err error) {
	ledgers, packed := make([]indexer.Ledger, len(batch)), make([]events.Packed, len(batch))
	for i, e := range batch {
		ledgers[i], packed[i] = e.ledger, e.packed
	}
	if err := c.fanout.Prepare(ctx, c.DB, c.passphrase); err != nil {
		return batch, err
	}
	var taken int
	var cursor chain.Cursor
	var status chain.Status
	err = c.DB.Write(ctx, func(tx *db.Tx) error {
		head, err := chain.Lock(ctx, tx)
		if err != nil {
			return err
		}
		if err := c.fence(head); err != nil {
			return err
		}
		if taken, err = c.fanout.Consume(ctx, tx, c.passphrase, ledgers); err != nil {
			return err
		}
		if err := events.Append(ctx, tx, packed[:taken]); err != nil {
			return err
		}
		if cursor, err = chain.Advance(ctx, tx, c.position().Next, ledgers[:taken]); err != nil {
			return err
		}
		if err := c.noteChanges(ctx, tx, head, ledgers[:taken]); err != nil {
			return err
		}
		status = c.currentStatus(cursor.Ledger)
		return chain.Report(ctx, tx, c.Node, status)
	})
	if err != nil {
		return batch, fmt.Errorf("commit ledger %d: %w", ledgers[0].Sequence, err)
	}
	c.cursor, c.committedAt = cursor, time.Now()
	c.noteStored(status)
	c.progress.update(time.Now(), cursor.Ledger, status.LatestLedger)
	for _, e := range batch[:taken] {
		c.buffer.room.Release(e.weight)
		c.Metrics.Ledgers.Inc()
		c.Metrics.Events.Add(float64(len(e.ledger.Events)))
	}
	return batch[taken:], nil
}

// position is where the next ledger belongs.
func (c *committer) position() source.Position {
	if c.cursor.Ledger == 0 {
		return source.Position{Next: c.StartLedger}
	}
	return source.Position{Next: c.cursor.Ledger + 1, Parent: [32]byte(c.cursor.Hash), ClosedAt: c.cursor.ClosedAt.UTC()}
}

// fence fails unless the chain is as this committer left it.
func (c *committer) fence(head chain.Head) error {
	if head.Ingester != c.Node || !head.Equal(c.cursor) {
		return errOvertaken
	}
	return nil
}

// check looks for a reset while no ledger comes, and stores a status that no commit has carried.
func (c *committer) check(ctx context.Context) error {
	head, err := chain.Read(ctx, c.DB)
	if err != nil {
		return err
	}
	if err := c.fence(head); err != nil {
		return err
	}
	return c.storeStatus(ctx, c.currentStatus(c.cursor.Ledger))
}

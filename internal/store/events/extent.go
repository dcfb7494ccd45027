package events

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
)

// Extent is what the index covers at one moment.
type Extent struct {
	Head           chain.Head
	Oldest         uint32 // 0 if it covers nothing
	OldestClosedAt time.Time
	Gaps           []chain.Gap // between Oldest and the head, oldest first
}

// ReadExtent returns what the index covers now.
func ReadExtent(ctx context.Context, database *db.DB) (extent Extent, err error) {
	err = database.Snapshot(ctx, func(snapshot db.Reader) (err error) {
		if extent.Head, err = chain.Read(ctx, snapshot); err != nil {
			return err
		}
		if extent.Oldest, err = Oldest(ctx, snapshot); err != nil || extent.Oldest == 0 {
			return err
		}
		line := extent.timeline(snapshot)
		if extent.OldestClosedAt, err = line.earliest(ctx); err != nil {
			return err
		}
		extent.Gaps, err = gapsIn(ctx, snapshot, line.held, line.held)
		return err
	})
	if err != nil {
		return Extent{}, fmt.Errorf("read what the index covers: %w", err)
	}
	return extent, nil
}

func (e Extent) timeline(database db.Reader) timeline {
	held := ledgerRange{int64(e.Oldest), int64(e.Head.Ledger)}
	if e.Oldest == 0 {
		held.first = held.last + 1
	}
	return timeline{database, held, e.Head.ClosedAt.UTC()}
}

// ErrUndated means that a moment lies before the index or in a gap, where it does not know the ledgers' times.
var ErrUndated = errors.New("the index does not cover that time")

// LastClosedBy returns a ledger that parts the events up to a moment from those after it, or [ErrUndated].
func (e Extent) LastClosedBy(ctx context.Context, database db.Reader, moment time.Time) (uint32, error) {
	line := e.timeline(database)
	before, after, err := line.around(ctx, moment)
	if err != nil {
		return 0, err
	}
	unknown, err := gapsIn(ctx, database, ledgerRange{before + 1, after - 1}, line.held)
	if err == nil && len(unknown) > 0 {
		err = ErrUndated
	}
	return uint32(before), err
}

// Protocol returns the protocol of a ledger, or 0 if the index does not know it. It knows what [Hash] does.
func Protocol(ctx context.Context, database db.Reader, ledger uint32) (uint32, error) {
	found, err := headerOf(ctx, database, ledger)
	return found.protocol, err
}

// Hash returns the hash of a ledger, or zero if the index does not know it. It knows those
// that have events or that began or ended a commit, unless they are stored in format 1.
func Hash(ctx context.Context, database db.Reader, ledger uint32) ([32]byte, error) {
	found, err := headerOf(ctx, database, ledger)
	return found.hash, err
}

func headerOf(ctx context.Context, database db.Reader, ledger uint32) (header, error) {
	return nearestHeader(ctx, database, `SELECT sequence, events FROM ledgers WHERE sequence = $1`, int64(ledger))
}

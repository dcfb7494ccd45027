package api

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// LedgerRange gives each end of some ledgers as a number or as a time. Both are included.
type LedgerRange struct {
	FromLedger uint32    `json:"from_ledger,omitempty" minimum:"1" maximum:"4294967295"`
	ToLedger   uint32    `json:"to_ledger,omitempty" minimum:"1" maximum:"4294967295" doc:"Included. The last ledger indexed, by default."`
	FromTime   time.Time `json:"from_time,omitzero" doc:"In place of from_ledger. The index must cover it."`
	ToTime     time.Time `json:"to_time,omitzero" doc:"In place of to_ledger, and included too."`
}

func (r LedgerRange) check() error {
	switch {
	case r.FromLedger != 0 && !r.FromTime.IsZero():
		return registry.Invalid("from_time", "give either from_ledger or from_time, not both")
	case r.ToLedger != 0 && !r.ToTime.IsZero():
		return registry.Invalid("to_time", "give either to_ledger or to_time, not both")
	case r.ToLedger != 0 && r.FromLedger > r.ToLedger:
		return registry.Invalid("from_ledger", "it is after to_ledger, %d", r.ToLedger)
	case !r.ToTime.IsZero() && r.FromTime.After(r.ToTime):
		return registry.Invalid("from_time", "it is after to_time")
	}
	return nil
}

// fields names those that give the two ends.
func (r LedgerRange) fields() (from, to string) {
	from, to = "from_ledger", "to_ledger"
	if !r.FromTime.IsZero() {
		from = "from_time"
	}
	if !r.ToTime.IsZero() {
		to = "to_time"
	}
	return from, to
}

// resolve returns the numbers of a range that must have a start, and hold a ledger.
func (r LedgerRange) resolve(ctx context.Context, database *db.DB) (from, to uint32, err error) {
	if r.FromLedger == 0 && r.FromTime.IsZero() {
		return 0, 0, registry.Invalid("from_ledger", "it is required, or from_time in its place")
	}
	if err := r.check(); err != nil {
		return 0, 0, err
	}
	extent, err := events.ReadExtent(ctx, database)
	if err != nil {
		return 0, 0, err
	}
	fromField, toField := r.fields()
	from, to = r.FromLedger, cmp.Or(r.ToLedger, extent.Head.Ledger)
	if !r.FromTime.IsZero() {
		before, err := extent.LastClosedBy(ctx, database, r.FromTime.Add(-time.Nanosecond))
		if err != nil {
			return 0, 0, explainUndated(err, fromField, r.FromTime, extent)
		}
		from = before + 1
	}
	if !r.ToTime.IsZero() {
		if to, err = extent.LastClosedBy(ctx, database, r.ToTime); err != nil {
			return 0, 0, explainUndated(err, toField, r.ToTime, extent)
		}
	}
	switch {
	case from <= to:
		return from, to, nil
	case r.FromTime.IsZero() && r.ToTime.IsZero():
		return 0, 0, registry.Invalid(fromField, "it is after to_ledger, %d", to)
	}
	return 0, 0, registry.Invalid(fromField, "the index has no events from there to the end of the range")
}

func explainUndated(err error, field string, moment time.Time, extent events.Extent) error {
	switch {
	case !errors.Is(err, events.ErrUndated):
		return err
	case extent.Oldest == 0:
		return registry.Invalid(field, "the index is empty, so give a ledger's number in its place")
	case moment.Before(extent.OldestClosedAt):
		return registry.Invalid(field, "it is before the index, which begins at %s with ledger %d; for an earlier one, give a ledger's number",
			extent.OldestClosedAt.Format(time.RFC3339), extent.Oldest)
	}
	return registry.Invalid(field, "it falls in one of the gaps that /status lists, so give a ledger's number in its place")
}

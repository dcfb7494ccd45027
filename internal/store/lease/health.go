package lease

import (
	"context"

	"github.com/sorohook/sorohook/internal/store/db"
)

// Health is how an endpoint has been answering.
type Health struct {
	// Epoch rises when the owner's change resets the rest, and so outranks what a sender remembers.
	Epoch int64 `db:"health_epoch"`

	FailureCount    int     `db:"failure_count"` // failed attempts since the last success
	FailingSince    db.Time `db:"failing_since"`
	NotBefore       db.Time `db:"not_before"` // the earliest time for the next request
	LastTriggeredAt db.Time `db:"last_triggered_at"`
	LastSuccessAt   db.Time `db:"last_success_at"`
}

// HealthColumns are the columns of leases that fill a Health.
const HealthColumns = `health_epoch, failure_count, failing_since, not_before, last_triggered_at, last_success_at`

// SetHealth replaces a webhook's health, whose lease the caller has locked.
func SetHealth(ctx context.Context, tx *db.Tx, id int64, h Health) error {
	_, err := tx.Exec(ctx, `UPDATE leases SET (`+HealthColumns+`) = ($2, $3, $4, $5, $6, $7) WHERE webhook_id = $1`,
		id, h.Epoch, h.FailureCount, h.FailingSince, h.NotBefore, h.LastTriggeredAt, h.LastSuccessAt)
	return err
}

// Progress is what a commit of outcomes changes of a held lease.
type Progress struct {
	Lease
	Health   Health // of an earlier epoch than the lease's, only its last request and success count
	Finished int    // deliveries that no longer wait
}

// Settle stores the progress of a commit, and leaves its name in the leases: a
// node that never learns whether the commit went through can look there.
func Settle(ctx context.Context, tx *db.Tx, commit int64, progress []Progress) error {
	withHealth := db.Batch{
		SQLite: `
			UPDATE leases SET last_commit = $2, waiting = waiting - $3, failure_count = $4, failing_since = nullif($5, 0),
				not_before = nullif($6, 0), last_triggered_at = nullif($7, 0), last_success_at = nullif($8, 0)
			WHERE webhook_id = $1`,
		Postgres: `
			UPDATE leases SET last_commit = name, waiting = waiting - finished, failure_count = failures, failing_since = nullif(failing, 0),
				not_before = nullif(earliest, 0), last_triggered_at = nullif(triggered, 0), last_success_at = nullif(succeeded, 0)
			FROM unnest($1::bigint[], $2::bigint[], $3::bigint[], $4::bigint[], $5::bigint[], $6::bigint[], $7::bigint[], $8::bigint[])
				AS progress (id, name, finished, failures, failing, earliest, triggered, succeeded)
			WHERE webhook_id = id`,
	}
	for _, p := range progress {
		if h := p.Health; h.Epoch == p.Epoch {
			withHealth.Add([]int64{
				p.WebhookID, commit, int64(p.Finished),
				int64(h.FailureCount), int64(h.FailingSince), int64(h.NotBefore), int64(h.LastTriggeredAt), int64(h.LastSuccessAt),
			})
			continue
		}
		_, err := tx.Exec(ctx, `
			UPDATE leases SET last_commit = $2, waiting = waiting - $3, last_triggered_at = $4,
				last_success_at = CASE WHEN coalesce(last_success_at, 0) < $5 THEN $5 ELSE last_success_at END
			WHERE webhook_id = $1`, p.WebhookID, commit, p.Finished, p.Health.LastTriggeredAt, p.Health.LastSuccessAt)
		if err != nil {
			return err
		}
	}
	return tx.Apply(ctx, &withHealth)
}

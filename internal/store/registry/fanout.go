package registry

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/store/db"
)

// DefaultMaxFanout is the default of Store.MaxFanout.
const DefaultMaxFanout = 10_000

// fanoutCount is what is known of a tenant's fan-out. Counting takes a pass over all its filters.
// But a new filter adds one at most, so a count lasts until the room that it found is used up.
type fanoutCount struct {
	incarnation string // of the database
	seen        int64  // the last change to a filter that it allows for
	most        int    // no event matches more webhooks
	approved    bool   // the change in hand was found to fit
}

// uncounted rolls back a change that needs a count, which is too slow to make under the chain's lock.
type uncounted struct{ changed []*Webhook }

func (*uncounted) Error() string { return "the tenant's filters must be counted first" }

func (s *Store) fanoutLimit() int { return cmp.Or(s.MaxFanout, DefaultMaxFanout) }

// checkFanout passes filters, not yet published, that are known not to let one event match too many webhooks.
func (t *Turn) checkFanout(ctx context.Context, tx *db.Tx, changed ...*Webhook) error {
	room := t.store.fanoutLimit() - len(changed)
	if few, err := hasAtMost(ctx, tx, t.tenant, room); err != nil || few || changed[0].Notices {
		return err
	}
	count := &t.fanout
	if count.incarnation != t.store.DB.Incarnation() || count.seen == 0 && !count.approved {
		return &uncounted{changed}
	}
	var since struct {
		Filters int   `db:"filters"`
		Last    int64 `db:"last"`
	}
	err := tx.Get(ctx, &since, `
		SELECT count(CASE WHEN (SELECT tenant FROM webhooks WHERE id = webhook_id) = $2 THEN spec END) AS filters, coalesce(max(change), $1) AS last
		FROM filters WHERE change > $1`, count.seen, t.tenant)
	if err != nil {
		return err
	}
	count.seen, count.most, count.approved = since.Last, count.most+since.Filters, count.approved && since.Filters == 0
	if count.most > room && !count.approved {
		return &uncounted{changed}
	}
	return nil
}

// countFanout counts afresh, and approves or refuses the changed webhooks, which differ only in their contracts.
func (t *Turn) countFanout(ctx context.Context, changed []*Webhook) error {
	count, together := fanoutCount{incarnation: t.store.DB.Incarnation()}, changed[0].Filter
	var stored, others []outline
	var passphrase string
	err := t.store.DB.Snapshot(ctx, func(snapshot db.Reader) error {
		if err := snapshot.Get(ctx, &passphrase, `SELECT passphrase FROM chain`); err != nil {
			return err
		}
		if err := snapshot.Get(ctx, &count.seen, `SELECT coalesce(max(change), 0) FROM filters`); err != nil {
			return err
		}
		return eachFilter(ctx, snapshot, t.tenant, func(id int64, spec filter.Spec) {
			if stored = append(stored, outlineOf(spec, passphrase)); id != changed[0].ID {
				others = append(others, stored[len(stored)-1])
			}
		})
	})
	if err != nil {
		return fmt.Errorf("count the fan-out: %w", err)
	}
	together.Contracts = slices.Clone(together.Contracts)
	for _, w := range changed {
		others, together.Contracts = append(others, outlineOf(w.Filter, passphrase)), append(together.Contracts, w.Filter.ContractID)
	}
	limit := t.store.fanoutLimit()
	count.most, count.approved = largestCrowd(stored), fits(outlineOf(together, passphrase), others, limit)
	if t.fanout = count; !count.approved {
		return Invalid("webhooks", "one event may match %d of a tenant's (--max-fanout), and with this filter it could match more; narrow the filter", limit)
	}
	return nil
}

// fits reports whether the events of a new filter stay within the limit. So does a customer's only webhook, beside any number of broad ones.
func fits(added outline, all []outline, limit int) bool {
	var overlapping, forCustomers []outline
	for _, o := range all {
		if narrowed, overlaps := o.within(added); overlaps {
			if overlapping = append(overlapping, narrowed); o.forCustomer {
				forCustomers = append(forCustomers, narrowed)
			}
		}
	}
	return added.forCustomer && largestCrowd(forCustomers) == 1 || largestCrowd(overlapping) <= limit
}

func eachFilter(ctx context.Context, database db.Reader, tenant string, found func(webhookID int64, spec filter.Spec)) error {
	query := `SELECT id, (SELECT spec FROM filters WHERE webhook_id = id) FROM webhooks WHERE tenant = $1`
	return database.Each(ctx, query, []any{tenant}, func(rows *sqlx.Rows) (bool, error) {
		var id int64
		var text []byte
		var spec filter.Spec
		err := rows.Scan(&id, &text)
		if err == nil && text != nil {
			err = json.Unmarshal(text, &spec)
			found(id, spec)
		}
		return true, err
	})
}

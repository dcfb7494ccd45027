package registry

import (
	"cmp"
	"context"
	"encoding/json"
	"sync"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/store/db"
)

// DefaultMaxFanout is the default of Store.MaxFanout.
const DefaultMaxFanout = 10_000

// trustTime is less than a deleted filter's row is kept, so a tally that is synced as often misses no deletion.
const trustTime = 30 * time.Second

// tally counts one tenant's webhooks by crowd.
type tally struct {
	mu sync.Mutex
	tallied
}

type tallied struct {
	incarnation string
	seen        int64 // the last change applied
	syncedAt    time.Time
	doubtful    bool // it may still count a webhook that is gone
	counts      map[uint64]int
	crowds      map[int64][]uint64 // by webhook
}

// tallies has one for each tenant that has had more webhooks than one event may match.
type tallies struct {
	mu       sync.Mutex
	byTenant map[string]*tally
}

func (t *tallies) has(tenant string) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.byTenant[tenant] != nil
}

func (t *tallies) of(tenant string) *tally {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.byTenant == nil {
		t.byTenant = map[string]*tally{}
	}
	if t.byTenant[tenant] == nil {
		t.byTenant[tenant] = new(tally)
	}
	return t.byTenant[tenant]
}

func (s *Store) fanoutLimit() int { return cmp.Or(s.MaxFanout, DefaultMaxFanout) }

// withTally runs fn on a tenant's tally, if the tenant would have more webhooks than one event may match.
func (s *Store) withTally(ctx context.Context, database db.Reader, tenant string, adding int, fn func(*tally) error) error {
	var existing int
	err := database.Get(ctx, &existing, `SELECT coalesce(max(id), 0) FROM webhooks`) // of all tenants, but quick
	if err == nil && existing+adding > s.fanoutLimit() {
		err = database.Get(ctx, &existing, `SELECT count(*) FROM (SELECT 1 FROM webhooks WHERE tenant = $1 LIMIT $2) AS few`, tenant, s.fanoutLimit())
	}
	if err != nil || existing+adding <= s.fanoutLimit() {
		return err
	}
	t := s.tallies.of(tenant)
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.sync(ctx, database, s.DB.Incarnation(), tenant); err != nil {
		return err
	}
	return fn(t)
}

// prepareTally makes a tenant's first tally, which can take a second, before a change takes the chain's lock.
func (s *Store) prepareTally(ctx context.Context, tenant string) error {
	if s.tallies.has(tenant) {
		return nil
	}
	return s.DB.Snapshot(ctx, func(snapshot db.Reader) error {
		return s.withTally(ctx, snapshot, tenant, 1, func(*tally) error { return nil })
	})
}

// checkFanout refuses filters, not yet published, that would let one event match too many of a tenant's webhooks.
func (s *Store) checkFanout(ctx context.Context, tx *db.Tx, changed ...*Webhook) error {
	if changed[0].Notices {
		return nil // it matches no event
	}
	tenant, limit := changed[0].Tenant, s.fanoutLimit()
	return s.withTally(ctx, tx, tenant, len(changed), func(t *tally) error {
		if t.doubtful && t.most(changed) > limit {
			t.tallied = tallied{}
			if err := t.sync(ctx, tx, s.DB.Incarnation(), tenant); err != nil {
				return err
			}
		}
		if t.most(changed) > limit {
			return Invalid("webhooks", "one event may match %d of a tenant's (--max-fanout), and with this filter it could match more; narrow the filter", limit)
		}
		return nil
	})
}

func (t *tally) sync(ctx context.Context, database db.Reader, incarnation, tenant string) error {
	if t.counts == nil || t.incarnation != incarnation {
		t.tallied = tallied{incarnation: incarnation, syncedAt: time.Now(), counts: map[uint64]int{}, crowds: map[int64][]uint64{}}
	}
	t.doubtful, t.syncedAt = t.doubtful || time.Since(t.syncedAt) > trustTime, time.Now()
	return database.Each(ctx, `
		SELECT change, webhook_id, spec FROM filters WHERE change > $1 AND (SELECT tenant FROM webhooks WHERE id = webhook_id) = $2
		ORDER BY change`, []any{t.seen, tenant}, func(rows *sqlx.Rows) (bool, error) {
		var change, id int64
		var stored []byte
		if err := rows.Scan(&change, &id, &stored); err != nil {
			return false, err
		}
		for _, hash := range t.crowds[id] {
			if t.counts[hash]--; t.counts[hash] == 0 {
				delete(t.counts, hash)
			}
		}
		delete(t.crowds, id)
		var spec filter.Spec
		if t.seen = change; stored != nil && json.Unmarshal(stored, &spec) == nil {
			for _, c := range crowdsOf(spec) {
				t.counts[c.hash()]++
				t.crowds[id] = append(t.crowds[id], c.hash())
			}
		}
		return true, nil
	})
}

// most returns the most webhooks that an event of the changed ones would match.
func (t *tally) most(changed []*Webhook) (most int) {
	changes := map[uint64]int{}
	for _, w := range changed {
		for _, hash := range t.crowds[w.ID] {
			changes[hash]--
		}
		for _, c := range crowdsOf(w.Filter) {
			changes[c.hash()]++
			matched := 0
			for _, wider := range c.around() {
				matched += t.counts[wider.hash()] + changes[wider.hash()]
			}
			most = max(most, matched)
		}
	}
	return most
}

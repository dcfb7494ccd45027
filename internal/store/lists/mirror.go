package lists

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Mirror keeps a matcher's lists as the database has them, and follows new ledgers for the
// lists that do. The zero value is ready. It is not safe for concurrent use.
//
// It trusts what it holds only while the database still has the last change that it applied.
type Mirror struct {
	loaded bool
	at     position
	held   map[string]bool // the keys of the lists that it has given the matcher

	following map[int64]List
	follows   filter.Matcher // by the list's id
}

// Scoped returns a tenant's filter with its lists named as a mirror names them to a matcher.
func Scoped(tenant string, spec filter.Spec) filter.Spec {
	for _, name := range []*string{&spec.AddressList, &spec.ContractList} {
		if *name != "" {
			*name = key(tenant, *name)
		}
	}
	return spec
}

// Sync applies the changes since the last Sync, which was of the same matcher.
// Under the chain's lock, that brings the matcher exactly up to date.
func (m *Mirror) Sync(ctx context.Context, database db.Reader, passphrase string, matcher *filter.Matcher) (err error) {
	if m.loaded {
		m.loaded, err = m.replay(ctx, database, passphrase, matcher)
	}
	for err == nil && !m.loaded {
		if err = m.load(ctx, database, passphrase, matcher); err == nil {
			m.loaded, err = m.replay(ctx, database, passphrase, matcher)
		}
	}
	if err != nil {
		m.loaded = false
		return fmt.Errorf("load lists: %w", err)
	}
	return nil
}

// load reads every list afresh. They may change meanwhile, which replaying from the position read first makes good.
func (m *Mirror) load(ctx context.Context, database db.Reader, passphrase string, matcher *filter.Matcher) error {
	matcher.ClearLists(slices.Collect(maps.Keys(m.held))...)
	*m = Mirror{held: map[string]bool{}, following: map[int64]List{}}
	err := database.Get(ctx, &m.at, `SELECT change, stamp FROM list_changes ORDER BY change DESC LIMIT 1`)
	if err != nil && !errors.Is(err, sql.ErrNoRows) {
		return err
	}
	return eachList(ctx, database, func(l List) error {
		for after := ""; ; {
			page, err := l.Members(ctx, database, after, 0, maxBatch)
			if err == nil {
				err = m.join(matcher, key(l.Tenant, l.Name), page)
			}
			if err != nil {
				return err
			}
			if len(page) < maxBatch {
				return m.follow(l, passphrase)
			}
			after = page[maxBatch-1]
		}
	})
}

// replay applies the changes that follow the mirror's position, and reports whether the log has that position.
func (m *Mirror) replay(ctx context.Context, database db.Reader, passphrase string, matcher *filter.Matcher) (found bool, err error) {
	var changed []int64
	found = m.at.Number == 0
	err = database.Each(ctx, `
		SELECT change, stamp, list_id, list_key, kind, CASE WHEN change > $1 THEN addresses ELSE '' END AS addresses
		FROM list_changes WHERE change >= $1 ORDER BY change`, []any{m.at.Number}, func(rows *sqlx.Rows) (bool, error) {
		var c change
		if err := rows.StructScan(&c); err != nil {
			return false, err
		}
		if !found {
			found = c.position == m.at
			return found, nil
		}
		if found = c.Number == m.at.Number+1; !found {
			return false, nil
		}
		if m.at = c.position; c.Kind == refollowed || c.Kind == deleted {
			changed = append(changed, c.ListID)
		}
		return true, m.apply(matcher, c)
	})
	if err != nil || !found || changed == nil {
		return found, err
	}
	return true, m.refollow(ctx, database, passphrase, changed)
}

func (m *Mirror) apply(matcher *filter.Matcher, c change) error {
	switch c.Kind {
	case joined:
		return m.join(matcher, c.Key, strings.Fields(c.Addresses))
	case left, deleted:
		for address := range strings.FieldsSeq(c.Addresses) {
			matcher.RemoveMember(c.Key, address)
		}
		if c.Kind == deleted {
			matcher.ClearLists(c.Key)
			delete(m.held, c.Key)
		}
	case refollowed:
	}
	return nil
}

func (m *Mirror) join(matcher *filter.Matcher, key string, addresses []string) error {
	m.held[key] = true
	for _, address := range addresses {
		if err := matcher.AddMember(key, address); err != nil {
			return err
		}
	}
	return nil
}

func (m *Mirror) refollow(ctx context.Context, database db.Reader, passphrase string, ids []int64) error {
	for _, id := range ids {
		delete(m.following, id)
		m.follows.Delete(id)
	}
	var lists []List
	err := database.Select(ctx, &lists, selectLists+` WHERE id = ANY($1) AND name IS NOT NULL`, ids)
	for _, list := range lists {
		err = errors.Join(err, m.follow(list, passphrase))
	}
	return err
}

func (m *Mirror) follow(l List, passphrase string) error {
	if l.Follow.IsZero() || l.Filling {
		return nil
	}
	compiled, err := filter.Compile(l.Follow.Spec, passphrase)
	if err == nil {
		m.following[l.ID] = l
		m.follows.Set(l.ID, compiled)
	}
	return err
}

// Announcements are the new members that one ledger announces, by the ids of their lists.
type Announcements map[int64][]member

// Count returns how many there are.
func (a Announcements) Count() (count int) {
	for _, members := range a {
		count += len(members)
	}
	return count
}

// Announced returns what a new ledger announces to the lists that follow, which is nil if nothing.
func (m *Mirror) Announced(ledger *indexer.Ledger) (all Announcements) {
	if len(m.following) == 0 {
		return nil
	}
	var ids []int64
	for i := range ledger.Events {
		ids = m.follows.Match(ids[:0], &ledger.Events[i])
		for _, id := range ids {
			if announced, found := m.following[id].Follow.announced(&ledger.Events[i]); found {
				if all == nil {
					all = Announcements{}
				}
				all[id] = append(all[id], announced)
			}
		}
	}
	return all
}

// Admit stores announced members. A list with no room for its own begins to fill, and its webhooks
// to wait, from their ledger. The caller holds the chain's lock, and syncs before it matches that ledger.
func (m *Mirror) Admit(ctx context.Context, tx *db.Tx, limit registry.AddressLimit, all Announcements) error {
	for _, id := range slices.Sorted(maps.Keys(all)) {
		list, announced := m.following[id], all[id]
		taken, err := list.take(ctx, tx, limit, announced)
		if err == nil && taken < len(announced) {
			fill := Fill{FromLedger: announced[0].Ledger, ToLedger: announced[0].Ledger - 1}
			fill.stopAt(announced, taken, limit.Max())
			err = list.fallBehind(ctx, tx, fill)
		}
		if err != nil {
			return fmt.Errorf("add to list %d: %w", id, err)
		}
	}
	return nil
}

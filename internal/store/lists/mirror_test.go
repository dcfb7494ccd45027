package lists_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/lists"
)

// mirrored is a matcher with a filter on the list "a".
type mirrored struct {
	shop
	mirror  lists.Mirror
	matcher filter.Matcher
}

func newMirrored(t testing.TB, database *db.DB) *mirrored {
	m := &mirrored{shop: newShop(t, database)}
	for id, owner := range []string{tenant, "another tenant"} {
		compiled, err := filter.Compile(lists.Scoped(owner, filter.Spec{AddressList: "a"}), "")
		check(t, err)
		m.matcher.Set(int64(id), compiled)
	}
	return m
}

func (m *mirrored) sync(database db.Reader) {
	m.t.Helper()
	check(m.t, m.mirror.Sync(m.t.Context(), database, simnet.Passphrase, &m.matcher))
}

var people = accounts("person ", 4)

// want syncs, and checks which of people the matcher then has.
func (m *mirrored) want(when string, want ...string) {
	m.t.Helper()
	m.sync(m.db)
	for _, person := range people {
		event := m.ledger(simnet.Transfer(factory, factory, person, 1)).Events[0]
		if got := m.matcher.Match(nil, &event); slices.Contains(got, 1) || slices.Contains(got, 0) != slices.Contains(want, person) {
			m.t.Errorf("%s, person %d matches the filters %v", when, slices.Index(people, person), got)
		}
	}
}

func (m *mirrored) tidy() {
	m.t.Helper()
	_, err := m.db.Exec(m.t.Context(), `UPDATE list_changes SET made_at = 1`)
	for more := true; more && err == nil; {
		more, err = lists.Tidy(m.t.Context(), m.db)
	}
	check(m.t, err)
}

func TestAMirrorFollowsChanges(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		m := newMirrored(t, database)
		m.want("at first")
		m.add("a", people[:2]...)
		m.add("b", people[2])
		m.want("after additions", people[:2]...)
		_, _, err := m.Remove(t.Context(), tenant, "a", people[:1])
		check(t, err)
		m.want("after a removal", people[1])
		check(t, m.Delete(t.Context(), tenant, "a"))
		m.add("a", people[2])
		m.add("a", accounts("many ", 10_000)...)
		m.want("after a short list's name is used again", people[2])
		check(t, m.Delete(t.Context(), tenant, "a"))
		m.add("a", people[3])
		m.want("after a long one's is", people[3])

		m.add("a", people[0])
		m.add("a", people[1])
		m.tidy()
		m.want("after the changes that it missed have gone", people[0], people[1], people[3])
		for table, want := range map[string]int{"lists": 2, "list_members": 4, "list_changes": 1} {
			if got, err := db.Count(t.Context(), database, table); got != want {
				t.Errorf("%s has %d rows (%v), want %d", table, got, err, want)
			}
		}
	})
}

// A failover to a copy that is behind looks just the same to a mirror.
func TestAMirrorForgetsWhatWasRolledBack(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ctx, m := t.Context(), newMirrored(t, database)
		_, err := m.Put(ctx, lists.Draft{Tenant: tenant, Name: "a", Follow: &lists.Follow{Spec: filter.Spec{ContractID: factory}, Address: "topic3"}})
		check(t, err)
		m.sync(database)
		ledger, lost := m.ledger(simnet.Transfer(factory, factory, people[0], 1)), errors.New("lost")
		err = database.Write(ctx, func(tx *db.Tx) error {
			check(t, m.mirror.Admit(ctx, tx, m.Hooks.MaxAddresses, m.mirror.Announced(&ledger)))
			if m.sync(tx); len(m.matcher.Match(nil, &ledger.Events[0])) != 1 {
				t.Error("the announced member does not match in its own transaction")
			}
			return lost
		})
		if !errors.Is(err, lost) {
			t.Fatal(err)
		}
		m.add("a", people[1])
		m.want("once another change has its number", people[1])
	})
}

func BenchmarkSignUp(b *testing.B) {
	for _, dialect := range dbtest.Dialects {
		for _, size := range []int{10_000, 200_000} {
			b.Run(fmt.Sprint(dialect, "/", size), func(b *testing.B) {
				m := newMirrored(b, dbtest.Open(b, dbtest.Target(b, dialect)))
				for some := range slices.Chunk(accounts("early ", size), 10_000) {
					m.add("a", some...)
				}
				m.sync(m.db)
				for i := 0; b.Loop(); i++ {
					_, _, err := m.Add(b.Context(), tenant, "a", accounts(fmt.Sprint("late ", i), 1))
					check(b, err)
					m.sync(m.db)
				}
			})
		}
	}
}

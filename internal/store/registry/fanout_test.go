package registry_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

const anywhere = "https://shop.example/"

func refusedForFanout(t *testing.T, err error) bool {
	t.Helper()
	if err != nil && !strings.Contains(err.Error(), "--max-fanout") {
		t.Fatal(err)
	}
	return err != nil
}

func TestFanoutLimit(t *testing.T) {
	const limit, tries = 3, 6
	account := func(i int) string { return simnet.Account(fmt.Sprint(i)) }
	contract := func(i int) string { return simnet.Contract(fmt.Sprint(i)) }
	data := func(path, op string, i int) []filter.Condition {
		return []filter.Condition{{Path: path, Op: op, Value: json.RawMessage(fmt.Sprint(i))}}
	}
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q := queuetest.New(t, database)
		q.MaxFanout = limit
		for name, c := range map[string]struct {
			edit     func(*filter.Spec, int)
			accepted int
		}{
			"alike":              {func(*filter.Spec, int) {}, limit},
			"by a least amount":  {func(s *filter.Spec, i int) { s.Data = data("amount", "gt", i) }, limit},
			"sharing a name":     {func(s *filter.Spec, i int) { s.Events = []string{"transfer", fmt.Sprint("n", i)} }, limit},
			"sharing an address": {func(s *filter.Spec, i int) { s.Addresses = []string{account(-1), account(i)} }, limit},
			"sharing a contract": {func(s *filter.Spec, i int) { s.ContractID, s.Contracts = "", []string{queuetest.Token, contract(i)} }, limit},
			"by address":         {func(s *filter.Spec, i int) { s.Addresses = []string{account(i)} }, tries},
			"by topic":           {func(s *filter.Spec, i int) { s.Topics[1], s.Topics[2] = account(-1), account(i) }, tries},
			"by contract":        {func(s *filter.Spec, i int) { s.ContractID = contract(i) }, tries},
			"by name":            {func(s *filter.Spec, i int) { s.Events = []string{fmt.Sprint("n", i)} }, tries},
			"by muxed id":        {func(s *filter.Spec, i int) { s.Addresses, s.Data = []string{account(-1)}, data("to_muxed_id", "eq", i) }, tries},
			"by address, beside broad ones": {func(s *filter.Spec, i int) {
				if i >= limit {
					s.Addresses = []string{account(i)}
				}
			}, tries},
		} {
			accepted := 0
			for i := range tries {
				draft := queuetest.Draft(name, anywhere)
				c.edit(&draft.Filter, i)
				if _, err := q.Create(t.Context(), draft); !refusedForFanout(t, err) {
					accepted++
				}
			}
			if accepted != c.accepted {
				t.Errorf("%s: %d of %d were accepted, want %d", name, accepted, tries, c.accepted)
			}
		}
	})
}

func TestFanoutLimitFollowsChanges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, q, broad := t.Context(), queuetest.New(t, dbtest.Open(t, dbtest.Target(t, db.SQLite))), queuetest.Draft("shop", anywhere)
		first, second, narrow := q.Add(broad), q.Add(broad), broad
		narrow.Filter.ContractID = simnet.Contract("other")
		third := q.Add(narrow)
		q.MaxFanout = 1 // below what is stored
		widen := func(w *registry.Webhook) error { w.Filter.ContractID = queuetest.Token; return nil }
		if _, err := q.Update(ctx, "shop", third, widen); !refusedForFanout(t, err) {
			t.Error("a change joined a crowd that is full")
		}
		if _, err := q.Update(ctx, "shop", first, func(w *registry.Webhook) error { w.Name = "kept"; return nil }); err != nil {
			t.Errorf("a stored webhook cannot be renamed: %v", err)
		}
		queuetest.Check(t, q.Delete(ctx, "shop", first))
		queuetest.Check(t, q.Delete(ctx, "shop", second))
		time.Sleep(time.Minute)
		queuetest.Check(t, q.DB.Write(ctx, func(tx *db.Tx) error { return registry.Forget(ctx, tx, []int64{first, second}) }))
		if _, err := q.Update(ctx, "shop", third, widen); err != nil {
			t.Errorf("webhooks that are long gone still count: %v", err)
		}
	})
}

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
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/internal/typed"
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
		_, err := database.Exec(t.Context(), `UPDATE chain SET passphrase = $1`, simnet.Passphrase)
		queuetest.Check(t, err)
		for i := range tries {
			_, err := (&lists.Store{Hooks: q.Store}).Put(t.Context(), lists.Draft{Tenant: "by list", Name: fmt.Sprint("list", i)})
			queuetest.Check(t, err)
		}
		for name, c := range map[string]struct {
			edit     func(*filter.Spec, int)
			accepted int
		}{
			"alike":                  {func(*filter.Spec, int) {}, limit},
			"by a least amount":      {func(s *filter.Spec, i int) { s.Data = data("amount", "gt", i) }, limit},
			"sharing a name":         {func(s *filter.Spec, i int) { s.Events = []string{"transfer", fmt.Sprint("n", i)} }, limit},
			"sharing an address":     {func(s *filter.Spec, i int) { s.Addresses = []string{account(-1), account(i)} }, limit},
			"sharing a contract":     {func(s *filter.Spec, i int) { s.ContractID, s.Contracts = "", []string{queuetest.Token, contract(i)} }, limit},
			"by address":             {func(s *filter.Spec, i int) { s.Addresses = []string{account(i)} }, tries},
			"by topic":               {func(s *filter.Spec, i int) { s.Topics[1], s.Topics[2] = account(-1), account(i) }, tries},
			"by contract":            {func(s *filter.Spec, i int) { s.ContractID = contract(i) }, tries},
			"by name":                {func(s *filter.Spec, i int) { s.Events = []string{fmt.Sprint("n", i)} }, tries},
			"by muxed id":            {func(s *filter.Spec, i int) { s.Addresses, s.Data = []string{account(-1)}, data("to_muxed_id", "eq", i) }, tries},
			"by two topics, in turn": {func(s *filter.Spec, i int) { s.Topics[1+i%2] = account(i) }, tries},
			"by contract, in mixed shapes": {func(s *filter.Spec, i int) {
				if s.ContractID = contract(i % 2); i%2 == 0 {
					s.Events = []string{"transfer"}
				}
			}, tries},
			"broad after narrow": {func(s *filter.Spec, i int) {
				if s.Events = []string{"transfer"}; i >= limit {
					s.ContractID = ""
				}
			}, limit},
			"a name in two spellings": {func(s *filter.Spec, i int) {
				if s.Events = []string{"transfer"}; i%2 == 0 {
					s.Events, s.Topics[0] = nil, "symbol:transfer"
				}
			}, limit},
			"an asset in two spellings": {func(s *filter.Spec, i int) {
				if s.ContractID, s.Contracts = "", []string{"native"}; i%2 == 0 {
					s.Contracts[0], _ = typed.ContractOn("native", simnet.Passphrase)
				}
			}, limit},
			"an address in three places": {func(s *filter.Spec, i int) {
				if s.Addresses = []string{account(-1)}; i%3 > 0 {
					s.Addresses, s.Topics[i%3] = nil, account(-1)
				}
			}, limit},
			"by other parts of the data": {func(s *filter.Spec, i int) { s.Data = data(fmt.Sprint("key", i), "eq", 1) }, limit},
			"by list":                    {func(s *filter.Spec, i int) { s.AddressList = fmt.Sprint("list", i) }, limit},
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

func TestFanoutLimitCountsWhatOtherNodesAdd(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		nodes := []*queuetest.Queue{queuetest.New(t, database), queuetest.New(t, database)}
		nodes[0].MaxFanout, nodes[1].MaxFanout = 5, 5
		for i := range 6 {
			apart := queuetest.Draft("shop", anywhere)
			apart.Filter.ContractID = simnet.Contract(fmt.Sprint(i))
			nodes[0].Add(apart)
		}
		for i := range 7 {
			if _, err := nodes[i%2].Create(t.Context(), queuetest.Draft("shop", anywhere)); refusedForFanout(t, err) != (i >= 5) {
				t.Errorf("webhook %d on one contract: the error is %v", i+1, err)
			}
		}
	})
}

package registry

import (
	"maps"
	"sync"
	"testing"

	"github.com/sorohook/sorohook/internal/deliver/endpoint/guard"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/vault"
)

func TestConcurrentChanges(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		secrets, err := vault.Open(t.Context(), database, "")
		if err != nil {
			t.Fatal(err)
		}
		store := &Store{DB: database, Vault: secrets, Guard: guard.New(nil), MaxPerTenant: 3}
		var draft Draft
		draft.Tenant, draft.Status, draft.Settings, draft.Filter.Events = "shop", Active, DefaultSettings(), []string{"transfer"}
		draft.Endpoint = "https://shop.example/"
		created, err := store.Create(t.Context(), draft)
		if err != nil {
			t.Fatal(err)
		}
		id := created[0].ID

		t.Run("stop at the most webhooks", func(t *testing.T) {
			race(t, 5, map[string]int{"": 2, "webhooks": 3}, func() error { _, err := store.Create(t.Context(), draft); return err })
		})
		t.Run("stop at the most replays", func(t *testing.T) {
			race(t, 101, map[string]int{"": 100, "from_ledger": 1}, func() error { return store.Replay(t.Context(), "shop", id, 5, 6, nil) })
		})
		t.Run("lose no update", func(t *testing.T) {
			race(t, 5, map[string]int{"": 5}, func() error {
				_, err := store.Update(t.Context(), "shop", id, func(w *Webhook) error { w.Name += "x"; return nil })
				return err
			})
			if w, err := store.Get(t.Context(), "shop", id); err != nil || w.Name != "xxxxx" {
				t.Errorf("read %+v and %v, want all five changes", w, err)
			}
		})
	})
}

// race makes n calls at once, and checks how many are refused for each field.
func race(t *testing.T, n int, want map[string]int, call func() error) {
	t.Helper()
	var calls sync.WaitGroup
	fields, got := make([]string, n), map[string]int{}
	for i := range fields {
		calls.Go(func() { fields[i] = fieldOf(call()) })
	}
	calls.Wait()
	for _, field := range fields {
		got[field]++
	}
	if !maps.Equal(got, want) {
		t.Errorf("refusals are %v, want %v", got, want)
	}
}

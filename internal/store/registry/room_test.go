package registry_test

import (
	"errors"
	"testing"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// The query is the same on SQLite, which is far slower to fill under the race detector.
func TestTenantHasRoomForTwoHundredThousandWebhooks(t *testing.T) {
	t.Parallel()
	q := queuetest.New(t, dbtest.Open(t, dbtest.Target(t, db.Postgres)))
	for _, fill := range []string{
		`INSERT INTO webhooks (id, tenant, status, settings, credentials, decode, include_keys, live_from, created_at, updated_at)
		SELECT id, 'shop', 'active', '{}', '', false, 0, 0, 1, 1 FROM generate_series(1, 199999) AS id`,
		`UPDATE counters SET value = 199999 WHERE name = 'webhooks'`,
	} {
		_, err := q.DB.Exec(t.Context(), fill)
		queuetest.Check(t, err)
	}
	draft := queuetest.Draft("shop", "https://shop.example/")
	q.Add(draft)
	_, err := q.Create(t.Context(), draft)
	if refusal, ok := errors.AsType[*registry.FieldError](err); !ok || refusal.Field != "webhooks" {
		t.Errorf("one more gives %v, want a refusal", err)
	}
}

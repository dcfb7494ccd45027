package registry_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

func TestChangeWaitsTwoSecondsForItsSenderToNotice(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, q := t.Context(), queuetest.New(t, dbtest.Open(t, dbtest.Target(t, db.SQLite)))
		_, err := q.DB.Exec(ctx, `INSERT INTO nodes VALUES (7, TRUE, 0)`) // nobody waits for a node that has left
		queuetest.Check(t, err)
		for name, change := range map[string]func(id int64) error{
			"an update": func(id int64) error {
				_, err := q.Update(ctx, "shop", id, func(*registry.Webhook) error { return nil })
				return err
			},
			"a deletion": func(id int64) error { return q.Delete(ctx, "shop", id) },
		} {
			// A change looks every 50 ms.
			for _, test := range []struct{ noticed, least, most time.Duration }{
				{1900 * time.Millisecond, 1900 * time.Millisecond, 1950 * time.Millisecond},
				{2001 * time.Millisecond, 2 * time.Second, 2 * time.Second},
			} {
				id := q.Add(queuetest.Draft("shop", "https://shop.example/"))
				take := func() {
					err := q.DB.Write(ctx, func(tx *db.Tx) error {
						_, err := lease.Exchange(ctx, tx, 7, nil, []int64{id})
						return err
					})
					if err != nil {
						t.Error(err)
					}
				}
				take()
				started, notice := time.Now(), time.AfterFunc(test.noticed, take)
				queuetest.Check(t, change(id))
				notice.Stop()
				if took := time.Since(started); took < test.least || took > test.most {
					t.Errorf("%s that is noticed after %v returned after %v", name, test.noticed, took)
				}
			}
		}
	})
}

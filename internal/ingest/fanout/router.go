package fanout

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"slices"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// router knows every webhook's filter, and every list. The zero value is ready for sync.
type router struct {
	matcher filter.Matcher // of groups, by their ids
	lists   lists.Mirror   // of the matcher's members
	seen    int64          // the last change applied

	// Ids link these, since at each collection a pointer costs a miss of the cache.
	groups    map[int64]group
	byKey     map[groupKey]int64
	byWebhook map[int64]int64
}

// group is the webhooks of one tenant that have the same filter, so that an event is tested once for them all.
type group struct {
	key      groupKey
	webhooks []int64
}

type groupKey [sha256.Size]byte

// sync applies the changes to filters and lists since the last sync. Under the chain's
// lock, that brings the router exactly up to date.
func (r *router) sync(ctx context.Context, database db.Reader, passphrase string) error {
	if r.groups == nil {
		r.groups, r.byKey, r.byWebhook = map[int64]group{}, map[groupKey]int64{}, map[int64]int64{}
	}
	if err := r.lists.Sync(ctx, database, passphrase, &r.matcher); err != nil {
		return err
	}
	return registry.FilterChanges(ctx, database, r.seen, func(change registry.FilterChange) error {
		r.remove(change.WebhookID)
		if change.Spec != "" {
			if err := r.add(change, passphrase); err != nil {
				return err
			}
		}
		r.seen = change.Number
		return nil
	})
}

func (r *router) add(change registry.FilterChange, passphrase string) error {
	key := sha256.Sum256([]byte(change.Spec + change.Tenant)) // a spec is one JSON object, so it shows where it ends
	id, known := r.byKey[key]
	if !known {
		var spec filter.Spec
		if err := json.Unmarshal([]byte(change.Spec), &spec); err != nil {
			return err
		}
		compiled, err := filter.Compile(lists.Scoped(change.Tenant, spec), passphrase)
		if err != nil {
			return err
		}
		id, r.byKey[key] = change.Number, change.Number
		r.matcher.Set(id, compiled)
	}
	r.groups[id], r.byWebhook[change.WebhookID] = group{key, append(r.groups[id].webhooks, change.WebhookID)}, id
	return nil
}

func (r *router) remove(webhookID int64) {
	id, known := r.byWebhook[webhookID]
	if !known {
		return
	}
	delete(r.byWebhook, webhookID)
	g := r.groups[id]
	if g.webhooks = slices.DeleteFunc(g.webhooks, func(other int64) bool { return other == webhookID }); len(g.webhooks) > 0 {
		r.groups[id] = g
		return
	}
	delete(r.groups, id)
	delete(r.byKey, g.key)
	r.matcher.Delete(id)
}

package api

import (
	"bytes"
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/sorohook/sorohook/internal/store/registry"
)

// DryRun asks for a request's checks and its answer, without its effect.
type DryRun struct {
	DryRun bool `query:"dry_run" doc:"Checks the request and answers it, but stores nothing."`
}

// DefaultWebhook has the value of each field that a request leaves out.
func DefaultWebhook() *Webhook {
	return showWebhook(&registry.Webhook{Settings: registry.DefaultSettings()})
}

func (s *service) tryUpdate(ctx context.Context, id int64, edit func(*registry.Webhook) error) (w *registry.Webhook, changed []string, err error) {
	var before registry.Webhook
	w, err = s.Hooks.TryUpdate(ctx, tenantOf(ctx), id, func(w *registry.Webhook) error {
		before = *w
		return edit(w)
	})
	if err != nil {
		return nil, nil, err
	}
	return w, changedFields(before, *w), nil
}

// changedFields covers secrets too, which a client cannot read and so cannot compare.
func changedFields(before, after registry.Webhook) []string {
	after.UpdatedAt, after.Backfill = before.UpdatedAt, before.Backfill
	was, is := revealedFields(&before), revealedFields(&after)
	maps.DeleteFunc(is, func(name string, value json.RawMessage) bool {
		return name == "topics_json" || bytes.Equal(value, was[name])
	})
	return slices.Sorted(maps.Keys(is))
}

func revealedFields(w *registry.Webhook) (fields map[string]json.RawMessage) {
	view := showWebhook(w)
	maps.Copy(view.CustomHeaders, w.Headers)
	text, _ := json.Marshal(view) // it was parsed from JSON
	_ = json.Unmarshal(text, &fields)
	fields["webhook_secret"] = []byte(w.Secret)
	return fields
}

package api

import (
	"fmt"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sorohook/sorohook/internal/store/registry"
)

// tagged is an answer about one webhook.
type tagged[T any] struct {
	ETag string `header:"ETag" doc:"It changes only with the webhook's settings."`
	Body T
}

func etagOf(w *registry.Webhook) string { return fmt.Sprintf(`"%d-%x"`, w.ID, w.Edition) }

// etagOf is empty in a dry run, whose webhook was never stored.
func (d DryRun) etagOf(w *registry.Webhook) string {
	if d.DryRun {
		return ""
	}
	return etagOf(w)
}

// IfMatch makes a change depend on the settings that its sender last read.
type IfMatch struct {
	Tags string `header:"If-Match" doc:"The webhook's ETag. If that is stale, the answer is 412."`
}

// check takes a tag as it may come back: made weak by a proxy, or with its quotes lost to a shell.
func (m IfMatch) check(w *registry.Webhook) error {
	if m.Tags == "" {
		return nil
	}
	for tag := range strings.SplitSeq(m.Tags, ",") {
		if tag = strings.TrimPrefix(strings.TrimSpace(tag), "W/"); tag == "*" || `"`+strings.Trim(tag, `"`)+`"` == etagOf(w) {
			return nil
		}
	}
	return huma.Error412PreconditionFailed("If-Match: the webhook has changed since it was read; read it again")
}

package api

import (
	"context"
	"time"

	"github.com/sorohook/sorohook/internal/api/advice"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// warningPatience is how long an answer waits for the index. The webhook is stored by then.
const warningPatience = 750 * time.Millisecond

// warnings never fails: a look that does gives none.
func (s *service) warnings(ctx context.Context, w *registry.Webhook) []string {
	if w.Notices {
		return []string{}
	}
	ctx, cancel := context.WithTimeout(ctx, warningPatience)
	defer cancel()
	var warnings []string
	head, err := chain.Read(ctx, s.DB)
	if err == nil {
		warnings, err = advice.Warnings(ctx, s.DB, head.Passphrase, w.Tenant, w.Filter)
	}
	if err != nil {
		s.Log.Debug("cannot check a filter against the index", "error", err)
		return []string{}
	}
	return append([]string{}, warnings...)
}

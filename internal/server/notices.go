package server

import (
	"context"

	"github.com/sorohook/sorohook/internal/ingest"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// announce makes a notice of a change in ingestion.
func announce(ctx context.Context, tx *db.Tx, change ingest.Change) error {
	return registry.NotifyAll(ctx, tx, registry.NoticeKind(change.Kind), change.Message)
}

// Package ingest follows the network and commits its ledgers. A ledger's
// events, their deliveries and the cursor go into one durable transaction.
//
// Three stages overlap: the source fetches and decodes, a packer compresses,
// and the committer stores whatever has gathered.
package ingest

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"sync"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/ingest/fanout"
	"github.com/sorohook/sorohook/internal/metrics"
	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Config is what ingestion needs.
type Config struct {
	DB           *db.DB
	Source       *source.Pool
	Node         int64
	StartLedger  uint32 // for a database with no cursor; 0 for the latest
	MaxAddresses registry.AddressLimit
	Announce     Announcer
	Metrics      *metrics.Metrics
	Log          *slog.Logger
	Terminal     io.Writer // if set, progress is drawn there instead of being logged
}

// Run ingests until ctx ends or another node takes over. The database must have joined its network.
func Run(ctx context.Context, config Config) {
	filters := &fanout.Fanout{MaxAddresses: config.MaxAddresses}
	for {
		var head chain.Head
		load := func() (err error) {
			if head, err = chain.Read(ctx, config.DB); err != nil {
				return err
			}
			return filters.Prepare(ctx, config.DB, head.Passphrase)
		}
		if !pause.Retry(ctx, config.Log, "start ingesting", load) || head.Ingester != config.Node {
			return
		}
		if err := follow(ctx, config, filters, head); errors.Is(err, errOvertaken) {
			config.Log.Info("the cursor or the ingester has changed; reading them again")
		}
	}
}

// follow ingests from head until ctx ends or it is overtaken.
func follow(ctx context.Context, config Config, filters *fanout.Fanout, head chain.Head) error {
	ctx, stop := context.WithCancel(ctx)
	var stages sync.WaitGroup
	defer stages.Wait()
	defer stop()

	c := newCommitter(config, filters, head)
	from, fetched := c.position(), make(chan indexer.Ledger)
	stages.Go(func() { config.Source.Follow(ctx, from, fetched, c.status.set) })
	stages.Go(func() { c.buffer.fill(ctx, fetched) })
	return c.run(ctx)
}

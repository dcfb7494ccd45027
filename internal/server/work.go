package server

import (
	"context"
	"sync"
	"time"

	"github.com/sorohook/sorohook/internal/deliver"
	"github.com/sorohook/sorohook/internal/ingest"
	"github.com/sorohook/sorohook/internal/ingest/backfill"
	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/retention"
)

// standbyInterval is how often a node that could ingest looks whether it should.
const standbyInterval = time.Second

// work does a node's roles until ctx ends.
func (s *Server) work(ctx context.Context, node *lease.Node) {
	var roles sync.WaitGroup
	if s.has(Deliver) {
		config := deliver.Config{Hooks: s.hooks, Client: s.client, Decoder: s.catalog, Metrics: s.metrics, Log: s.config.Log}
		roles.Go(func() { deliver.Run(ctx, config, node) })
	}
	if s.has(Ingest) && s.awaitLead(ctx, node) {
		roles.Go(func() { retention.Run(ctx, s.database, s.config.Retention, s.config.Log) })
		roles.Go(func() { backfill.Runner{Hooks: s.hooks, Source: s.sources, Log: s.config.Log}.Run(ctx) })
		roles.Go(func() { s.ingest(ctx, node) })
	}
	<-ctx.Done()
	roles.Wait()
}

// awaitLead waits until node is the ingester, which it then stays for as long as it lives.
func (s *Server) awaitLead(ctx context.Context, node *lease.Node) (leading bool) {
	lead := func() (err error) { leading, err = chain.Lead(ctx, s.database, node.ID); return err }
	for pause.Retry(ctx, s.config.Log, "become the ingester", lead) && !leading {
		if !pause.For(ctx, standbyInterval, nil) {
			break
		}
	}
	return leading
}

func (s *Server) ingest(ctx context.Context, node *lease.Node) {
	if s.awaitNetwork(ctx, node) {
		ingest.Run(ctx, ingest.Config{
			DB: s.database, Source: s.sources, Node: node.ID, StartLedger: s.config.StartLedger, MaxAddresses: s.config.MaxAddresses,
			Announce: s.announcer, Metrics: s.metrics, Log: s.config.Log, Terminal: s.config.Terminal,
		})
	}
}

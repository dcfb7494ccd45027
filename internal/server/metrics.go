package server

import (
	"context"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

const (
	scrapeTimeout = 5 * time.Second
	// restFactor keeps scrapes, which anyone may make, to a twentieth of a core however long the queue is.
	restFactor = 20
)

var (
	databaseUp  = prometheus.NewDesc("sorohook_database_up", "Whether the database answers and accepts writes.", nil, nil)
	lastLedger  = prometheus.NewDesc("sorohook_ledger", "The last ledger committed.", nil, nil)
	ledgerLag   = prometheus.NewDesc("sorohook_ledger_lag", "Ledgers that the sources have and the index lacks.", nil, nil)
	ledgerAge   = prometheus.NewDesc("sorohook_ledger_age_seconds", "Time since the last committed ledger closed.", nil, nil)
	skipped     = prometheus.NewDesc("sorohook_ledgers_skipped", "Ledgers in the gaps that --skip-gap went past.", nil, nil)
	ingestState = prometheus.NewDesc("sorohook_ingest_state", "1 for the state that ingestion is in.", []string{"state"}, nil)
	queueDepth  = prometheus.NewDesc("sorohook_queue_depth", "Deliveries that are pending or retrying.", []string{"webhook_status"}, nil)
	queueAge    = prometheus.NewDesc("sorohook_queue_oldest_age_seconds", "Age of the oldest queued delivery.", []string{"webhook_status"}, nil)
)

// storedMetrics reports on the whole cluster, from the database. Every node gives the same values.
type storedMetrics struct {
	database *db.DB

	mu         sync.Mutex
	depths     []queue.Depth
	freshUntil time.Time
}

func (*storedMetrics) Describe(descriptions chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{databaseUp, lastLedger, ledgerLag, ledgerAge, skipped, ingestState, queueDepth, queueAge} {
		descriptions <- desc
	}
}

// Collect does not wait for the driver, which ignores a deadline on a connection that has gone silent.
func (s *storedMetrics) Collect(metrics chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTimeout)
	defer cancel()
	found := make(chan prometheus.Metric)
	go func() {
		defer cancel()
		s.read(ctx, found)
	}()
	for answered := false; ; answered = true {
		select {
		case metric := <-found:
			metrics <- metric
		case <-ctx.Done():
			if !answered {
				metrics <- prometheus.MustNewConstMetric(databaseUp, prometheus.GaugeValue, 0)
			}
			return
		}
	}
}

// read sends databaseUp, and then the figures that it can get.
func (s *storedMetrics) read(ctx context.Context, found chan<- prometheus.Metric) {
	gauge := func(desc *prometheus.Desc, value float64, labels ...string) {
		select {
		case found <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...):
		case <-ctx.Done():
		}
	}
	if s.database.Ready(ctx) == nil {
		gauge(databaseUp, 1)
	} else {
		gauge(databaseUp, 0)
	}
	if head, err := chain.Read(ctx, s.database); err == nil {
		gauge(lastLedger, float64(head.Ledger))
		gauge(ledgerLag, float64(max(head.LatestLedger, head.Ledger)-head.Ledger))
		gauge(ledgerAge, age(head.ClosedAt))
		gauge(ingestState, 1, head.State)
	}
	if gaps, err := chain.Gaps(ctx, s.database); err == nil {
		var ledgers uint32
		for _, gap := range gaps {
			ledgers += gap.ToLedger - gap.FromLedger + 1
		}
		gauge(skipped, float64(ledgers))
	}
	if depths, err := s.queueDepths(ctx); err == nil {
		for _, status := range []registry.Status{registry.Active, registry.Inactive, registry.PendingVerification, registry.Failed} {
			var found queue.Depth
			for _, depth := range depths {
				if depth.Status == status {
					found = depth
				}
			}
			gauge(queueDepth, float64(found.Queued), string(status))
			gauge(queueAge, age(found.Oldest), string(status))
		}
	}
}

func (s *storedMetrics) queueDepths(ctx context.Context) ([]queue.Depth, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if started := time.Now(); started.After(s.freshUntil) {
		depths, err := queue.Depths(ctx, s.database)
		if err != nil {
			return nil, err
		}
		s.depths, s.freshUntil = depths, time.Now().Add(restFactor*time.Since(started))
	}
	return s.depths, nil
}

func age(t db.Time) float64 {
	if t == 0 {
		return 0
	}
	return db.Now().Sub(t).Seconds()
}

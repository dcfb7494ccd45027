// Package metrics defines Sorohook's Prometheus metrics. None has a label for
// each webhook or tenant, so their number stays fixed.
package metrics

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Metrics counts the work of one process.
type Metrics struct {
	Ledgers         prometheus.Counter
	Events          prometheus.Counter
	SourceErrors    *prometheus.CounterVec
	LedgersRefused  *prometheus.CounterVec
	Attempts        *prometheus.CounterVec
	AttemptDuration prometheus.Histogram
	DeliveryLatency prometheus.Histogram
	GivenUp         prometheus.Counter

	registry *prometheus.Registry
}

// New registers the process's metrics, and any others that are read at each scrape.
func New(others ...prometheus.Collector) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	registry.MustRegister(others...)
	auto := promauto.With(registry)
	return &Metrics{
		registry: registry,
		Ledgers:  auto.NewCounter(prometheus.CounterOpts{Name: "sorohook_ledgers_indexed_total", Help: "Ledgers committed."}),
		Events:   auto.NewCounter(prometheus.CounterOpts{Name: "sorohook_events_indexed_total", Help: "Events committed."}),
		GivenUp:  auto.NewCounter(prometheus.CounterOpts{Name: "sorohook_deliveries_failed_total", Help: "Deliveries given up on."}),
		SourceErrors: auto.NewCounterVec(prometheus.CounterOpts{
			Name: "sorohook_source_errors_total", Help: "Failed reads from ledger sources.",
		}, []string{"source"}),
		LedgersRefused: auto.NewCounterVec(prometheus.CounterOpts{
			Name: "sorohook_ledgers_refused_total", Help: "Copies of ledgers that failed their checks.",
		}, []string{"source"}),
		Attempts: auto.NewCounterVec(prometheus.CounterOpts{
			Name: "sorohook_attempts_total", Help: "Requests to endpoints.",
		}, []string{"outcome"}),
		AttemptDuration: auto.NewHistogram(prometheus.HistogramOpts{
			Name: "sorohook_attempt_duration_seconds", Help: "How long endpoints take to answer.",
			Buckets: prometheus.ExponentialBuckets(0.004, 4, 8),
		}),
		DeliveryLatency: auto.NewHistogram(prometheus.HistogramOpts{
			Name: "sorohook_delivery_latency_seconds", Help: "From a delivery being queued to its endpoint accepting it.",
			Buckets: prometheus.ExponentialBuckets(0.004, 4, 12),
		}),
	}
}

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

package server

import (
	"net"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/sorohook/sorohook/internal/store/db"
)

// ListenOn replaces the server's socket, before Run.
func (s *Server) ListenOn(listener net.Listener) {
	_ = s.listener.Close()
	s.listener = listener
}

func (s *Server) DB() *db.DB { return s.database }

func (c Config) WithDefaults() Config { return c.withDefaults() }

// StoredMetrics returns the metrics that are read from a database.
func StoredMetrics(database *db.DB) prometheus.Collector { return &storedMetrics{database: database} }

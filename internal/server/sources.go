package server

import (
	"context"
	"encoding/hex"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/store/events"
)

// countSourceError counts a failed request, and apart from those a ledger that was refused.
func (s *Server) countSourceError(source string, refusedLedger bool) {
	s.metrics.SourceErrors.WithLabelValues(source).Inc()
	if refusedLedger {
		s.metrics.LedgersRefused.WithLabelValues(source).Inc()
	}
}

// upgraded is a contractspec.History. The network gives a contract this event whenever its wasm changes.
func (s *Server) upgraded(ctx context.Context, contract [32]byte, from, to uint32) (bool, error) {
	upgrades, err := filter.Compile(filter.Spec{ContractID: hex.EncodeToString(contract[:]), Events: []string{"executable_update"}}, s.sources.Passphrase())
	if err != nil {
		return false, err
	}
	page, err := events.Find(ctx, s.database, events.Query{Filter: upgrades, FromLedger: from, ToLedger: to, Limit: 1})
	return len(page.Events) > 0 || len(page.Gaps) > 0, err
}

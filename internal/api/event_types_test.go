package api

import (
	"context"
	"errors"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/soroban/contractspec"
)

// slowEntries takes that long to say that it has none.
type slowEntries time.Duration

func (d slowEntries) LedgerEntries(ctx context.Context, _ []string, _ uint32) (map[string]string, uint32, error) {
	pause.For(ctx, time.Duration(d), nil)
	return nil, 0, errors.ErrUnsupported
}

func TestEventTypesWaitFiveSecondsForASpec(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const limit, gathering = 5 * time.Second, 10 * time.Millisecond
		for _, delay := range []time.Duration{limit - 2*gathering, limit + time.Millisecond} {
			s, began := new(service), time.Now()
			s.Catalog = contractspec.NewCatalog(slowEntries(delay), nil, slog.New(slog.DiscardHandler))
			s.declaredTypes(t.Context(), make([]byte, 32))
			if waited := time.Since(began); waited != min(delay+gathering, limit) {
				t.Errorf("it waited %v for a source that takes %v", waited, delay)
			}
		}
		time.Sleep(time.Second) // for the read that was left behind
	})
}

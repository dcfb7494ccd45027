package api

import (
	"context"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/events"
)

const readyPatience = 2 * time.Second

func healthRoutes(config Config) *http.ServeMux {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", config.Metrics)
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		if !ready(r.Context(), config.DB) {
			writeProblem(w, http.StatusServiceUnavailable, databaseTrouble)
			return
		}
		_, _ = io.WriteString(w, "ok\n")
	})
	return mux
}

const databaseTrouble = "the database does not answer or refuses writes; the server's log has the cause"

// ready does not wait for the driver, which ignores a deadline on a connection that has gone silent.
func ready(ctx context.Context, database *db.DB) bool {
	ctx, cancel := context.WithTimeout(ctx, readyPatience)
	defer cancel()
	answer := make(chan error, 1)
	go func() { answer <- database.Ready(ctx) }()
	select {
	case err := <-answer:
		return err == nil
	case <-ctx.Done():
		return false
	}
}

// Status is how ingestion is going.
type Status struct {
	Passphrase     string      `json:"passphrase"`
	State          string      `json:"state" enum:"starting,catching_up,live,stalled,gap,network_reset"`
	Ledger         uint32      `json:"ledger" doc:"The last one committed; 0 until there is one."`
	LedgerClosedAt *time.Time  `json:"ledger_closed_at"`
	LatestLedger   uint32      `json:"latest_ledger" doc:"The latest that a source is known to have."`
	OldestLedger   uint32      `json:"oldest_ledger" doc:"The first that the index covers."`
	Gaps           []chain.Gap `json:"gaps" nullable:"false"`
	Error          *string     `json:"error" doc:"What is wrong, and what to do."`
	Warnings       []string    `json:"warnings" nullable:"false" doc:"What an operator should know, though ledgers may keep coming."`
}

func (s *service) addStatusRoute() {
	handle(s, operation("GET /status", "getStatus", "See how ingestion is going"), s.getStatus)
}

func (s *service) getStatus(ctx context.Context, _ *struct{}) (Status, error) {
	head, err := chain.Read(ctx, s.DB)
	if err != nil {
		return Status{}, err
	}
	status := Status{
		Passphrase: head.Passphrase, State: head.State, Error: orNull(head.Error),
		Ledger: head.Ledger, LedgerClosedAt: timeOrNull(head.ClosedAt), LatestLedger: max(head.LatestLedger, head.Ledger),
		Warnings: strings.FieldsFunc(head.Warnings, func(r rune) bool { return r == '\n' }),
	}
	if status.Gaps, err = chain.Gaps(ctx, s.DB); err != nil {
		return Status{}, err
	}
	if status.OldestLedger, err = events.Oldest(ctx, s.DB); err != nil {
		return Status{}, err
	}
	// In these two cases the stored state is stale, and nobody can store a new one.
	switch {
	case s.DB.Ready(ctx) != nil:
		status.Error = new(databaseTrouble)
	case !head.Ingesting:
		status.State, status.Error = string(source.Starting), new("no node is ingesting yet; one needs the ingest role")
	}
	return status, nil
}

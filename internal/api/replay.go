package api

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/ingest/backfill"
	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// maxStartAhead is about a day of ledgers. A start_ledger further ahead is more likely another network's than a plan.
const maxStartAhead = 17_280

// firstLedgerPatience lets a script create a webhook with start_ledger as soon as a new server answers.
const firstLedgerPatience = 3 * time.Second

// Replay is the body of a replay.
type Replay struct {
	LedgerRange
	Addresses []string `json:"addresses,omitempty" doc:"Sends only the matches that also have one of these as a topic."`
	Contracts []string `json:"contracts,omitempty" doc:"Sends only the matches that are also of one of these."`
}

// narrowing returns what a replay asks of the webhook's matches, or nil.
func (r Replay) narrowing(ctx context.Context, database db.Reader) (*filter.Spec, error) {
	const advice = "leave it out to send every match"
	if err := cmp.Or(refuseEmpty("addresses", r.Addresses, advice), refuseEmpty("contracts", r.Contracts, advice)); err != nil || r.Addresses == nil && r.Contracts == nil {
		return nil, err
	}
	head, err := chain.Read(ctx, database)
	if err != nil {
		return nil, err
	}
	compiled, err := filter.Compile(filter.Spec{Addresses: r.Addresses, Contracts: r.Contracts}, head.Passphrase)
	if err != nil {
		return nil, err
	}
	return new(compiled.Spec()), nil
}

type replayRequest struct {
	ByID
	Body Replay
}

func (s *service) replay(ctx context.Context, in *replayRequest) (*Webhook, error) {
	if err := s.Hooks.Owns(ctx, tenantOf(ctx), in.ID); err != nil {
		return nil, err
	}
	narrowing, err := in.Body.narrowing(ctx, s.DB)
	if err != nil {
		return nil, err
	}
	from, to, err := in.Body.resolve(ctx, s.DB)
	if err != nil {
		return nil, err
	}
	fromField, toField := in.Body.fields()
	if err := s.checkAvailable(ctx, fromField, toField, from, to); err != nil {
		return nil, err
	}
	if err := s.Hooks.Replay(ctx, tenantOf(ctx), in.ID, from, to, narrowing); err != nil {
		return nil, err
	}
	return s.getWebhook(ctx, &in.ByID)
}

func (s *service) cancelReplays(ctx context.Context, in *ByID) (*Webhook, error) {
	if err := s.Hooks.CancelBackfills(ctx, tenantOf(ctx), in.ID); err != nil {
		return nil, err
	}
	return s.getWebhook(ctx, in)
}

func (s *service) checkStartLedger(ctx context.Context, start uint32) error {
	if start == 0 {
		return nil
	}
	committed := s.DB.Watch(db.LedgerCommitted)
	head, err := chain.Read(ctx, s.DB)
	if err == nil && head.Ledger == 0 && pause.For(ctx, firstLedgerPatience, committed) {
		head, err = chain.Read(ctx, s.DB)
	}
	switch {
	case err != nil || head.Ledger == 0:
		return err
	case start <= head.Ledger:
		return s.checkAvailable(ctx, "start_ledger", "start_ledger", start, head.Ledger)
	case start > max(head.Ledger, head.LatestLedger)+maxStartAhead:
		return registry.Invalid("start_ledger", "it is more than a day ahead of the latest ledger, %d", max(head.Ledger, head.LatestLedger))
	}
	return nil
}

func (s *service) checkAvailable(ctx context.Context, fromField, toField string, from, to uint32) error {
	release, err := s.outbound.take(tenantOf(ctx))
	if err != nil {
		return err
	}
	defer release()
	err = backfill.Check(ctx, s.DB, s.Sources, from, to)
	switch unavailable, ok := errors.AsType[*backfill.UnavailableError](err); {
	case !ok:
		return err
	case unavailable.FirstMissing == from:
		return &registry.FieldError{Field: fromField, Err: err}
	}
	return &registry.FieldError{Field: toField, Err: err}
}

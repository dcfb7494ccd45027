package registry

import (
	"context"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/webhooks"
)

const (
	maxContractIDs = 1000
	// maxFilterCopies bounds the bytes that contract_ids multiplies a filter into.
	maxFilterCopies = 8 << 20
)

// Draft asks for new webhooks.
type Draft struct {
	Webhook              // its Tenant, Status, Settings, Credentials and Filter
	ContractIDs []string // if set, one webhook is made for each
	StartLedger uint32   // if set, the first ledger to deliver from
	DryRun      bool     // if set, nothing is stored, and the webhooks have no ids
}

// Create stores all the webhooks of a draft, or none. They match every ledger
// that is committed after it returns.
func (s *Store) Create(ctx context.Context, draft Draft) ([]*Webhook, error) {
	if draft.Secret == "" {
		draft.Secret = webhooks.NewSecret()
	}
	draft.Edition = newEdition()
	if err := s.validate(&draft.Webhook, true); err != nil {
		return nil, err
	}
	head, err := chain.Read(ctx, s.DB)
	if err != nil {
		return nil, err
	}
	created, err := draft.expand(head.Passphrase)
	if err != nil {
		return nil, err
	}
	insert := func(tx *db.Tx, head chain.Head) error { return s.insert(ctx, tx, head, created, draft.StartLedger) }
	if draft.DryRun {
		err := s.Turn(draft.Tenant).Rehearse(ctx, insert)
		for _, w := range created {
			w.ID, w.Secret = 0, ""
		}
		return created, err
	}
	if err := s.Turn(draft.Tenant).Change(ctx, insert); err != nil {
		return nil, fmt.Errorf("create a webhook: %w", err)
	}
	return created, attachBackfills(ctx, s.DB, created...)
}

func (s *Store) validate(w *Webhook, newEndpoint bool) error {
	if newEndpoint {
		if err := s.Guard.CheckURL(w.Endpoint); err != nil {
			return &FieldError{Field: "webhook_endpoint", Err: err}
		}
	}
	if err := w.Settings.validate(); err != nil {
		return err
	}
	return w.Credentials.validate()
}

// expand returns the webhooks that a draft stands for, with canonical filters.
func (d Draft) expand(passphrase string) ([]*Webhook, error) {
	contracts, err := d.contracts()
	if err != nil {
		return nil, err
	}
	if d.Notices && d.StartLedger != 0 {
		return nil, errNoticesOnly
	}
	d.Filter.ContractID = contracts[0]
	if d.Filter, err = d.checkedFilter(passphrase); err != nil {
		return nil, err
	}
	if len(encode(d.Filter))*len(contracts) > maxFilterCopies {
		return nil, Invalid("contract_ids", "this filter is too large to copy for each; use contracts, which makes one webhook")
	}
	contracts[0] = d.Filter.ContractID
	d.CreatedAt, d.UpdatedAt = db.Now(), db.Now()
	expanded := make([]*Webhook, len(contracts))
	for i, contract := range contracts {
		expanded[i] = new(d.Webhook)
		expanded[i].Filter.ContractID = contract
	}
	return expanded, nil
}

// contracts returns the contract id of each webhook to be made.
func (d Draft) contracts() ([]string, error) {
	switch {
	case d.ContractIDs == nil:
		return []string{d.Filter.ContractID}, nil
	case d.Filter.ContractID != "" || len(d.Filter.Contracts) > 0:
		return nil, Invalid("contract_ids", "it stands in place of contract_id and contracts, so give only one")
	case len(d.ContractIDs) == 0 || len(d.ContractIDs) > maxContractIDs:
		return nil, Invalid("contract_ids", "it must have from 1 to %d ids", maxContractIDs)
	}
	contracts := make([]string, len(d.ContractIDs))
	for i, typed := range d.ContractIDs {
		compiled, err := filter.Compile(filter.Spec{ContractID: typed}, "")
		if err != nil {
			return nil, &FieldError{Field: fmt.Sprintf("contract_ids[%d]", i), Err: errors.Unwrap(err)}
		}
		if contracts[i] = compiled.Spec().ContractID; contracts[i] == "" {
			return nil, Invalid(fmt.Sprintf("contract_ids[%d]", i), "it is empty")
		}
	}
	return contracts, nil
}

func (s *Store) insert(ctx context.Context, tx *db.Tx, head chain.Head, created []*Webhook, startLedger uint32) error {
	if err := s.checkRoom(ctx, tx, created[0].Tenant, len(created)); err != nil {
		return err
	}
	if err := s.Turn(created[0].Tenant).checkFanout(ctx, tx, created...); err != nil {
		return err
	}
	firstID, err := chain.WebhookIDs.Take(ctx, tx, len(created))
	if err != nil {
		return err
	}
	rows := db.Rows{Into: "webhooks (id, tenant, status, settings, credentials, decode, include_keys, live_from, created_at, updated_at)"}
	settings, ids := created[0].storedSettings(), make([]int64, len(created))
	for i, w := range created {
		w.ID = firstID + int64(i)
		ids[i] = w.ID
		rows.Add(w.ID, w.Tenant, string(w.Status), settings, s.seal(w.storedCredentials()), w.decodes(), int64(w.Include), startLedger, w.CreatedAt, w.UpdatedAt)
	}
	if err := tx.Insert(ctx, &rows); err != nil {
		return err
	}
	if err := lease.Open(ctx, tx, created[0].Tenant, created[0].Status == Active, ids); err != nil {
		return err
	}
	if err := publishFilters(ctx, tx, created...); err != nil {
		return err
	}
	if err := s.watch(ctx, tx, filter.Spec{}, created...); err != nil {
		return err
	}
	switch {
	case created[0].Notices:
		return subscribe(ctx, tx, created[0])
	case startLedger != 0 && head.Ledger == 0:
		return Invalid("start_ledger", "no ledger has been indexed yet; try again in a moment")
	case startLedger != 0 && startLedger <= head.Ledger:
		// The cursor is where history ends and live matching begins.
		return addHistory(ctx, tx, startLedger, head.Ledger, created)
	}
	return nil
}

func (s *Store) checkRoom(ctx context.Context, tx *db.Tx, tenant string, adding int) error {
	if few, err := hasAtMost(ctx, tx, tenant, s.MaxPerTenant-adding); err != nil || few {
		return err
	}
	var count int
	if err := tx.Get(ctx, &count, `SELECT count(*) FROM webhooks WHERE tenant = $1 AND status <> 'deleted'`, tenant); err != nil {
		return err
	}
	return Invalid("webhooks", "a tenant may have %d (--max-webhooks), and this one has %d", s.MaxPerTenant, count)
}

// hasAtMost reports whether a tenant has no more than n webhooks.
func hasAtMost(ctx context.Context, database db.Reader, tenant string, n int) (bool, error) {
	var count int
	err := database.Get(ctx, &count, `SELECT coalesce(max(id), 0) FROM webhooks`) // of all tenants and all time, but quick
	if err == nil && count > n && n >= 0 {
		err = database.Get(ctx, &count, `
			SELECT count(*) FROM (SELECT 1 FROM webhooks WHERE tenant = $1 AND status <> 'deleted' LIMIT $2) AS few`, tenant, n+1)
	}
	return count <= n, err
}

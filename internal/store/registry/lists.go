package registry

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/store/db"
)

// DefaultMaxAddresses is the default AddressLimit.
const DefaultMaxAddresses = 2_000_000

// AddressLimit is how many members of lists and inline addresses a tenant may have in all.
// Zero stands for DefaultMaxAddresses.
type AddressLimit int

// Max returns the number.
func (l AddressLimit) Max() int { return cmp.Or(int(l), DefaultMaxAddresses) }

// Room returns how many more addresses a tenant may have.
func (l AddressLimit) Room(ctx context.Context, database db.Reader, tenant string) (int, error) {
	var held int
	err := database.Get(ctx, &held, `SELECT held FROM address_counts WHERE tenant = $1`, tenant)
	if err != nil && !errors.Is(err, sql.ErrNoRows) {
		return 0, fmt.Errorf("count addresses: %w", err)
	}
	return max(l.Max()-held, 0), nil
}

// NoRoom is the refusal of addresses that Room does not allow.
func (l AddressLimit) NoRoom(room int) error {
	return Invalid("addresses", "a tenant's lists and webhooks may hold %d in all (--max-addresses), and there is room for %d more", l.Max(), room)
}

// CountAddresses records that a tenant has more addresses, or fewer.
func CountAddresses(ctx context.Context, tx *db.Tx, tenant string, more int) error {
	if more == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, `
		INSERT INTO address_counts (tenant, held) VALUES ($1, $2)
		ON CONFLICT (tenant) DO UPDATE SET held = address_counts.held + excluded.held`, tenant, more)
	return err
}

// watch accounts for the addresses and the lists of webhooks, in place of those of the filter that they had before.
// They are one tenant's, and differ only in their contracts. The caller holds the chain's lock.
func (s *Store) watch(ctx context.Context, tx *db.Tx, before filter.Spec, webhooks ...*Webhook) error {
	tenant, after, ids := webhooks[0].Tenant, webhooks[0].Filter, make([]int64, len(webhooks))
	for i, w := range webhooks {
		ids[i] = w.ID
	}
	more := len(ids) * (len(after.Addresses) - len(before.Addresses))
	if more > 0 {
		room, err := s.MaxAddresses.Room(ctx, tx, tenant)
		if err != nil {
			return err
		}
		if more > room {
			return s.MaxAddresses.NoRoom(room)
		}
	}
	if err := CountAddresses(ctx, tx, tenant, more); err != nil {
		return err
	}
	if before.AddressList == after.AddressList && before.ContractList == after.ContractList {
		return nil
	}
	if _, err := tx.Exec(ctx, `DELETE FROM list_users WHERE webhook_id = ANY($1)`, ids); err != nil {
		return err
	}
	if err := useList(ctx, tx, tenant, ids, "address_list", after.AddressList); err != nil || after.ContractList == after.AddressList {
		return err
	}
	return useList(ctx, tx, tenant, ids, "contract_list", after.ContractList)
}

// unwatch gives back the addresses and the lists of a webhook that is about to be deleted, if it meets the conditions.
func (s *Store) unwatch(ctx context.Context, tx *db.Tx, tenant string, id int64, conditions []Condition) error {
	var stored row
	switch err := tx.Get(ctx, &stored, `
		SELECT settings, coalesce(spec, '{}') AS spec FROM webhooks JOIN filters ON webhook_id = id
		WHERE id = $1 AND tenant = $2 AND status <> 'deleted'`, id, tenant); {
	case errors.Is(err, sql.ErrNoRows):
		return ErrNotFound
	case err != nil:
		return err
	}
	w := Webhook{ID: id, Tenant: tenant} // without its secrets: one that cannot be unsealed can still be deleted
	if err := errors.Join(json.Unmarshal(stored.Settings, &w.Settings), json.Unmarshal(stored.Spec, &w.Filter)); err != nil {
		return err
	}
	for _, holds := range conditions {
		if err := holds(&w); err != nil {
			return err
		}
	}
	return s.watch(ctx, tx, w.Filter, &Webhook{ID: id, Tenant: tenant})
}

// UnknownList is the refusal of a field that names no list of the tenant's.
func UnknownList(field, name string) error {
	return Invalid(field, "there is no list named %.64q; create it first", name)
}

func useList(ctx context.Context, tx *db.Tx, tenant string, ids []int64, field, name string) error {
	if name == "" {
		return nil
	}
	var list struct {
		ID      int64  `db:"id"`
		Filling bool   `db:"filling"`
		Cursor  uint32 `db:"ledger"`
	}
	switch err := tx.Get(ctx, &list, `SELECT id, filling, ledger FROM lists, chain WHERE tenant = $1 AND name = $2`, tenant, db.Text(name)); {
	case errors.Is(err, sql.ErrNoRows):
		return UnknownList(field, name)
	case err != nil:
		return err
	}
	users := db.Rows{Into: "list_users (list_id, webhook_id)"}
	for _, id := range ids {
		users.Add(list.ID, id)
	}
	if err := tx.Insert(ctx, &users); err != nil || !list.Filling {
		return err
	}
	return await(ctx, tx, ids, list.Cursor+1)
}

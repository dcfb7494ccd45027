package registry

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"github.com/sorohook/sorohook/internal/soroban/include"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/vault"
)

// DefaultMaxPerTenant is the default of Store.MaxPerTenant.
const DefaultMaxPerTenant = 200_000

// Guard says why an endpoint may not be sent to, if that shows in its URL.
type Guard interface{ CheckURL(url string) error }

// Store creates, reads and changes webhooks.
type Store struct {
	DB           *db.DB
	Vault        *vault.Vault
	Guard        Guard
	MaxPerTenant int
	MaxFanout    int // DefaultMaxFanout by default
	MaxAddresses AddressLimit

	turns sync.Map // tenant → *Turn
}

// row is a webhook as it is stored.
type row struct {
	ID          int64       `db:"id"`
	Tenant      string      `db:"tenant"`
	Status      Status      `db:"status"`
	Settings    []byte      `db:"settings"`
	Credentials []byte      `db:"credentials"`
	Decode      bool        `db:"decode"`
	Include     include.Set `db:"include_keys"`
	CreatedAt   db.Time     `db:"created_at"`
	UpdatedAt   db.Time     `db:"updated_at"`
	Spec        []byte      `db:"spec"`
	Passphrase  string      `db:"passphrase"`
	lease.Health
}

const (
	columns          = `id, w.tenant, status, settings, credentials, decode, include_keys, created_at, updated_at, (SELECT passphrase FROM chain) AS passphrase, ` + lease.HealthColumns
	withLeases       = ` FROM webhooks w JOIN leases l ON l.webhook_id = w.id`
	selectWithFilter = `SELECT ` + columns + `, (SELECT spec FROM filters f WHERE f.webhook_id = w.id) AS spec` + withLeases
	selectOwned      = selectWithFilter + ` WHERE id = $1 AND w.tenant = $2 AND status <> 'deleted'`
)

func (s *Store) parse(r row) (*Webhook, error) {
	w := &Webhook{ID: r.ID, Tenant: r.Tenant, Status: r.Status, Health: r.Health, CreatedAt: r.CreatedAt, UpdatedAt: r.UpdatedAt}
	settings, credentials := storedSettings{Settings: DefaultSettings()}, storedCredentials{} // version 1 stored fewer
	unsealed, err := s.Vault.Unseal(r.Credentials)
	if err == nil {
		err = errors.Join(json.Unmarshal(r.Settings, &settings), json.Unmarshal(unsealed, &credentials))
	}
	w.Settings, w.Credentials, w.Passphrase = settings.Settings, credentials.Credentials, r.Passphrase
	if w.Decode, w.Include = r.Decode, r.Include; w.Format.IsChat() {
		w.Decode, w.Endpoint = settings.AskedToDecode, credentials.ChatURL
	}
	if err == nil && r.Spec != nil {
		err = json.Unmarshal(r.Spec, &w.Filter)
	}
	if err != nil {
		return nil, fmt.Errorf("read webhook %d: %w", r.ID, err)
	}
	return w, nil
}

func (s *Store) seal(credentials storedCredentials) []byte {
	return s.Vault.Seal([]byte(encode(credentials)))
}

// encode spells a value that was parsed from JSON, and so cannot fail to encode.
func encode[T any](value T) string {
	text, _ := json.Marshal(value)
	return string(text)
}

// Get returns one of a tenant's webhooks.
func (s *Store) Get(ctx context.Context, tenant string, id int64) (*Webhook, error) {
	w, err := s.get(ctx, s.DB, selectOwned, id, tenant)
	if err != nil {
		return nil, err
	}
	return w, attachBackfills(ctx, s.DB, w)
}

// ForSending returns those of the webhooks that are not deleted, without their filters or backfills.
// One that cannot be read has its error in place of it, and holds up no other.
func (s *Store) ForSending(ctx context.Context, ids []int64) (found map[int64]*Webhook, unreadable map[int64]error, err error) {
	var rows []row
	if err := s.DB.Select(ctx, &rows, `SELECT `+columns+withLeases+` WHERE id = ANY($1) AND status <> 'deleted'`, ids); err != nil {
		return nil, nil, fmt.Errorf("read webhooks: %w", err)
	}
	found, unreadable = make(map[int64]*Webhook, len(rows)), map[int64]error{}
	for _, r := range rows {
		if found[r.ID], err = s.parse(r); err != nil {
			unreadable[r.ID] = err
		}
	}
	return found, unreadable, nil
}

func (s *Store) get(ctx context.Context, database db.Reader, query string, args ...any) (*Webhook, error) {
	var r row
	switch err := database.Get(ctx, &r, query, args...); {
	case errors.Is(err, sql.ErrNoRows):
		return nil, ErrNotFound
	case err != nil:
		return nil, fmt.Errorf("read a webhook: %w", err)
	}
	return s.parse(r)
}

// Selection picks among a tenant's webhooks.
type Selection struct {
	Tenant string
	Status Status // empty for all
	Name   string // likewise
}

// nameInSettings is the text that the name makes in stored settings. Within a JSON string, its quotes would be escaped.
func (s Selection) nameInSettings() string {
	if s.Name == "" {
		return ""
	}
	return `,"name":` + encode(s.Name)
}

const selected = ` WHERE tenant = $1 AND status <> 'deleted' AND ($2 = '' OR status = $2) AND ($3 = '' OR replace(settings, $3, '') <> settings)`

// List returns a page of webhooks, oldest first.
func (s *Store) List(ctx context.Context, selection Selection, page db.Page) ([]*Webhook, error) {
	var rows []row
	err := s.DB.Select(ctx, &rows, selectWithFilter+`
		WHERE id IN (SELECT id FROM webhooks`+selected+` AND id > $4 ORDER BY id LIMIT $5 OFFSET $6) ORDER BY id`,
		selection.Tenant, string(selection.Status), selection.nameInSettings(), page.After, page.Limit, page.Offset)
	if err != nil {
		return nil, fmt.Errorf("list webhooks: %w", err)
	}
	list := make([]*Webhook, len(rows))
	for i, r := range rows {
		if list[i], err = s.parse(r); err != nil {
			return nil, err
		}
	}
	return list, attachBackfills(ctx, s.DB, list...)
}

// Count counts webhooks, as far as db.MaxCount.
func (s *Store) Count(ctx context.Context, selection Selection) (int, error) {
	return db.Count(ctx, s.DB, `webhooks`+selected, selection.Tenant, string(selection.Status), selection.nameInSettings())
}

// Owns returns ErrNotFound unless the webhook is the tenant's.
func (s *Store) Owns(ctx context.Context, tenant string, id int64) error {
	return Owns(ctx, s.DB, tenant, id)
}

// Owns is Store.Owns, within a transaction or a snapshot.
func Owns(ctx context.Context, database db.Reader, tenant string, id int64) error {
	count, err := db.Count(ctx, database, `webhooks WHERE id = $1 AND tenant = $2 AND status <> 'deleted'`, id, tenant)
	if err == nil && count == 0 {
		return ErrNotFound
	}
	return err
}

// MaxAttempts returns how many attempts the schedule of each webhook allows.
func MaxAttempts(ctx context.Context, database db.Reader, ids ...int64) (map[int64]int, error) {
	var rows []row
	if err := database.Select(ctx, &rows, `SELECT id, settings FROM webhooks WHERE id = ANY($1)`, ids); err != nil {
		return nil, fmt.Errorf("read retry schedules: %w", err)
	}
	attempts := make(map[int64]int, len(rows))
	for _, r := range rows {
		var settings Settings
		if err := json.Unmarshal(r.Settings, &settings); err != nil {
			return nil, fmt.Errorf("read webhook %d: %w", r.ID, err)
		}
		attempts[r.ID] = 1 + len(settings.RetrySchedule)
	}
	return attempts, nil
}

// Package lists stores tenants' named sets of addresses, and the factories that they follow.
//
// A list changes only under the chain's lock, so each ledger is wholly before or
// after a change. The ingester holds the members in memory, through a [Mirror];
// whoever reads the index asks the database instead, through a [Pick].
package lists

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// These bound what one tenant's lists can cost each event.
const (
	maxLists     = 1000
	maxFollowing = 100
)

var (
	// ErrNotFound means that the tenant has no such list.
	ErrNotFound = errors.New("there is no such list")
	// ErrInUse means that a list cannot be deleted.
	ErrInUse = errors.New("a webhook uses this list")

	validName = regexp.MustCompile(`^[\w-]{1,64}$`)
)

// List is a tenant's named set of addresses.
type List struct {
	ID        int64   `db:"id"`
	Tenant    string  `db:"tenant"`
	Name      string  `db:"name"`
	Size      int     `db:"size"`
	Follow    Follow  `db:"follow"` // zero if it follows nothing
	CreatedAt db.Time `db:"created_at"`
	Fill
}

const selectLists = `
	SELECT id, tenant, name, size, follow, created_at, revision, filling, from_ledger, to_ledger, next_ledger, passed, error,
		(SELECT ledger FROM chain) AS cursor_ledger
	FROM lists`

// Store creates, reads and changes lists.
type Store struct{ Hooks *registry.Store }

// Get returns one of a tenant's lists.
func Get(ctx context.Context, database db.Reader, tenant, name string) (list List, err error) {
	if !validName.MatchString(name) {
		return List{}, ErrNotFound
	}
	switch err := database.Get(ctx, &list, selectLists+` WHERE tenant = $1 AND name = $2`, tenant, name); {
	case errors.Is(err, sql.ErrNoRows):
		return List{}, ErrNotFound
	case err != nil:
		return List{}, fmt.Errorf("read a list: %w", err)
	}
	return list, nil
}

// Page returns some of a tenant's lists, oldest first, and how many it has.
func Page(ctx context.Context, database db.Reader, tenant string, page db.Page) (lists []List, total int, err error) {
	err = database.Select(ctx, &lists, selectLists+` WHERE tenant = $1 AND name IS NOT NULL AND id > $2 ORDER BY id LIMIT $3 OFFSET $4`,
		tenant, page.After, page.Limit, page.Offset)
	if err != nil {
		return nil, 0, fmt.Errorf("read lists: %w", err)
	}
	total, err = db.Count(ctx, database, `lists WHERE tenant = $1 AND name IS NOT NULL`, tenant)
	return lists, total, err
}

// Draft asks for a list.
type Draft struct {
	Tenant, Name string
	Follow       *Follow // canonical; nil leaves it as it is
	DryRun       bool    // if set, nothing is stored
}

// Put creates a list unless it exists, and sets what it follows. Members stay.
func (s *Store) Put(ctx context.Context, draft Draft) (list List, err error) {
	if !validName.MatchString(draft.Name) {
		return List{}, registry.Invalid("name", "a list's name is 1 to 64 letters, digits, hyphens and underscores")
	}
	run := s.Hooks.Turn(draft.Tenant).Change
	if draft.DryRun {
		run = s.Hooks.Turn(draft.Tenant).Rehearse
	}
	err = run(ctx, func(tx *db.Tx, head chain.Head) error {
		if list, err = Get(ctx, tx, draft.Tenant, draft.Name); errors.Is(err, ErrNotFound) {
			list, err = create(ctx, tx, draft.Tenant, draft.Name)
		}
		if err != nil || draft.Follow == nil || draft.Follow.Equal(list.Follow) {
			return err
		}
		if err := list.setFollow(ctx, tx, head, *draft.Follow); err != nil {
			return err
		}
		list, err = Get(ctx, tx, draft.Tenant, draft.Name)
		return err
	})
	if err != nil {
		return List{}, fmt.Errorf("store a list: %w", err)
	}
	return list, nil
}

func create(ctx context.Context, tx *db.Tx, tenant, name string) (List, error) {
	count, err := db.Count(ctx, tx, `lists WHERE tenant = $1 AND name IS NOT NULL`, tenant)
	if err != nil {
		return List{}, err
	}
	if count >= maxLists {
		return List{}, registry.Invalid("name", "a tenant may have %d lists", maxLists)
	}
	id, err := chain.Counter("lists").Take(ctx, tx, 1)
	if err != nil {
		return List{}, err
	}
	list := List{ID: id, Tenant: tenant, Name: name, CreatedAt: db.Now()}
	_, err = tx.Exec(ctx, `INSERT INTO lists (id, tenant, name, created_at) VALUES ($1, $2, $3, $4)`, id, tenant, name, list.CreatedAt)
	return list, err
}

func (l List) setFollow(ctx context.Context, tx *db.Tx, head chain.Head, follow Follow) error {
	others, err := db.Count(ctx, tx, `lists WHERE tenant = $1 AND follow IS NOT NULL AND id <> $2`, l.Tenant, l.ID)
	switch {
	case err != nil:
		return err
	case others >= maxFollowing && !follow.IsZero():
		return registry.Invalid("follow", "%d of a tenant's lists may follow contracts", maxFollowing)
	case follow.StartLedger != 0 && head.Ledger == 0:
		return registry.Invalid("follow.start_ledger", "no ledger has been indexed yet; try again in a moment")
	}
	if _, err := tx.Exec(ctx, `UPDATE lists SET follow = $2 WHERE id = $1`, l.ID, follow); err != nil {
		return err
	}
	switch {
	case follow.StartLedger != 0 && follow.StartLedger <= head.Ledger:
		return l.fallBehind(ctx, tx, Fill{FromLedger: follow.StartLedger, ToLedger: head.Ledger, NextLedger: follow.StartLedger})
	case l.Filling && !follow.IsZero():
		// History is no longer asked for, but it has still to look at the ledgers that came while it was behind.
		next := max(l.NextLedger, l.ToLedger+1)
		return l.setFill(ctx, tx, Fill{Filling: true, FromLedger: next, ToLedger: next - 1, NextLedger: next})
	}
	return l.setFill(ctx, tx, Fill{})
}

// Delete frees a list's name at once. It may be long, so [Tidy] removes its members afterwards.
func (s *Store) Delete(ctx context.Context, tenant, name string) error {
	err := s.Hooks.Turn(tenant).Change(ctx, func(tx *db.Tx, _ chain.Head) error {
		list, err := Get(ctx, tx, tenant, name)
		if err != nil {
			return err
		}
		var users []int64
		if err := tx.Select(ctx, &users, `SELECT webhook_id FROM list_users WHERE list_id = $1 ORDER BY webhook_id LIMIT 1`, list.ID); err != nil {
			return err
		}
		if len(users) > 0 {
			return fmt.Errorf("%w (webhook %d); change or delete that first", ErrInUse, users[0])
		}
		_, err = tx.Exec(ctx, `UPDATE lists SET name = NULL, size = 0, follow = NULL, filling = FALSE, revision = revision + 1 WHERE id = $1`, list.ID)
		if err != nil {
			return err
		}
		if err := registry.CountAddresses(ctx, tx, tenant, -list.Size); err != nil {
			return err
		}
		// To clear a list, a mirror goes through every tenant's members. A short one names its own instead.
		var named []string
		if list.Size <= maxBatch {
			if named, err = list.Members(ctx, tx, "", 0, maxBatch); err != nil {
				return err
			}
		}
		return list.record(ctx, tx, deleted, named)
	})
	if err != nil && !errors.Is(err, ErrInUse) {
		return fmt.Errorf("delete a list: %w", err)
	}
	return err
}

package lists

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// maxBatch is the most addresses that one call takes, and that one statement names.
const maxBatch = 10_000

// member is an address, and the ledger whose event added it. That is 0 if the list's owner did.
type member struct {
	Address string `db:"address"`
	Ledger  uint32 `db:"ledger"`
}

// ParseAddress returns a member's one spelling. Its errors never quote the text,
// which could be a secret key pasted by mistake.
func ParseAddress(typed string) (string, error) {
	value, err := scval.Address(strings.ToUpper(strings.TrimSpace(typed)))
	if err != nil {
		return "", err
	}
	address, listable := addressIn(value)
	if !listable {
		return "", errors.New("a list holds only G…, M… and C… addresses")
	}
	return address, nil
}

// addressIn takes the XDR of a value, and reports whether a list could hold it.
func addressIn(value []byte) (string, bool) {
	address, ok := scval.AsAddress(value)
	return address, ok && strings.ContainsAny(address[:1], "GMC")
}

func parseAddresses(typed []string) (addresses []string, err error) {
	if len(typed) > maxBatch {
		return nil, registry.Invalid("addresses", "it has %d entries, and one call takes %d", len(typed), maxBatch)
	}
	addresses = make([]string, len(typed))
	for i := range typed {
		if addresses[i], err = ParseAddress(typed[i]); err != nil {
			return nil, &registry.FieldError{Field: fmt.Sprintf("addresses[%d]", i), Err: err}
		}
	}
	slices.Sort(addresses) // rows that go in in order touch fewer pages
	return slices.Compact(addresses), nil
}

// Add adds all of the addresses to a list, or none, and returns how many were new, and its size.
func (s *Store) Add(ctx context.Context, tenant, name string, typed []string) (added, size int, err error) {
	return s.edit(ctx, tenant, name, typed, func(tx *db.Tx, list *List, addresses []string) error {
		offered := make([]member, len(addresses))
		for i, address := range addresses {
			offered[i].Address = address
		}
		room, err := s.Hooks.MaxAddresses.Room(ctx, tx, tenant)
		if err != nil {
			return err
		}
		taken, err := list.admit(ctx, tx, offered, room)
		if err == nil && taken < len(offered) {
			return s.Hooks.MaxAddresses.NoRoom(room)
		}
		return err
	})
}

// Remove takes addresses off a list, and returns how many it held, and its size.
func (s *Store) Remove(ctx context.Context, tenant, name string, typed []string) (removed, size int, err error) {
	grown, size, err := s.edit(ctx, tenant, name, typed, func(tx *db.Tx, list *List, addresses []string) error {
		var held []string
		err := tx.Select(ctx, &held, `DELETE FROM list_members WHERE list_id = $1 AND address = ANY($2) RETURNING address`, list.ID, addresses)
		if err != nil {
			return err
		}
		return list.resize(ctx, tx, left, held)
	})
	return -grown, size, err
}

func (s *Store) edit(ctx context.Context, tenant, name string, typed []string, fn func(*db.Tx, *List, []string) error) (grown, size int, err error) {
	addresses, err := parseAddresses(typed)
	if err != nil {
		return 0, 0, err
	}
	err = s.Hooks.Turn(tenant).Change(ctx, func(tx *db.Tx, _ chain.Head) error {
		list, err := Get(ctx, tx, tenant, name)
		if err != nil {
			return err
		}
		before := list.Size
		err = fn(tx, &list, addresses)
		grown, size = list.Size-before, list.Size
		return err
	})
	if err != nil {
		return 0, 0, fmt.Errorf("change a list: %w", err)
	}
	return grown, size, nil
}

// admit goes through offered until it meets a new member that there is no room for, and returns how far it got.
func (l *List) admit(ctx context.Context, tx *db.Tx, offered []member, room int) (taken int, err error) {
	addresses := make([]string, len(offered))
	for i, m := range offered {
		addresses[i] = m.Address
	}
	held, err := l.holding(ctx, tx, addresses)
	if err != nil {
		return 0, err
	}
	// A member keeps its earliest reason to be there, so that a rewind takes no more than it should.
	rows := db.Rows{Into: "list_members (list_id, address, ledger)", OnConflict: "(list_id, address) DO UPDATE SET ledger = excluded.ledger"}
	var added []string
	for ; taken < len(offered); taken++ {
		m := offered[taken]
		since, isHeld := held[m.Address]
		if !isHeld && len(added) == room {
			break
		}
		if !isHeld {
			added = append(added, m.Address)
		}
		if !isHeld || m.Ledger < since {
			held[m.Address] = m.Ledger
			rows.Add(l.ID, m.Address, m.Ledger)
		}
	}
	if err := tx.Insert(ctx, &rows); err != nil {
		return 0, err
	}
	return taken, l.resize(ctx, tx, joined, added)
}

// holding returns those of the addresses that are members, each with its ledger.
func (l List) holding(ctx context.Context, database db.Reader, addresses []string) (map[string]uint32, error) {
	held := map[string]uint32{}
	var found []member
	for batch := range slices.Chunk(addresses, maxBatch) {
		if err := database.Select(ctx, &found, `SELECT address, ledger FROM list_members WHERE list_id = $1 AND address = ANY($2)`, l.ID, batch); err != nil {
			return nil, fmt.Errorf("look up members: %w", err)
		}
		for _, m := range found {
			held[m.Address] = m.Ledger
		}
	}
	return held, nil
}

// resize accounts for members that have joined or left.
func (l *List) resize(ctx context.Context, tx *db.Tx, kind changeKind, addresses []string) error {
	more := len(addresses)
	if more == 0 {
		return nil
	}
	if kind == left {
		more = -more
	}
	if err := tx.Get(ctx, &l.Size, `UPDATE lists SET size = size + $2 WHERE id = $1 RETURNING size`, l.ID, more); err != nil {
		return err
	}
	if err := registry.CountAddresses(ctx, tx, l.Tenant, more); err != nil {
		return err
	}
	return l.record(ctx, tx, kind, addresses)
}

// Has reports whether an address, as ParseAddress spells it, is a member.
func (l List) Has(ctx context.Context, database db.Reader, address string) (bool, error) {
	held, err := l.holding(ctx, database, []string{address})
	return len(held) > 0, err
}

// Members returns, in alphabetical order, some of the members that come after an address.
func (l List) Members(ctx context.Context, database db.Reader, after string, offset, limit int) (addresses []string, err error) {
	err = database.Select(ctx, &addresses, `SELECT address FROM list_members WHERE list_id = $1 AND address > $2 ORDER BY address LIMIT $3 OFFSET $4`,
		l.ID, after, limit, offset)
	if err != nil {
		return nil, fmt.Errorf("read members: %w", err)
	}
	return addresses, nil
}

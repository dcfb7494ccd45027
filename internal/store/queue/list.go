package queue

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Selection picks among a tenant's deliveries. Empty fields match all.
type Selection struct {
	Tenant    string
	WebhookID int64 // the caller has checked that it is the tenant's
	Status    string
	EventType string
	EventID   string
}

// listing gathers the newest deliveries of a selection. It reads the rows and
// the runs of each state from an index of their own, and merges them by id.
type listing struct {
	Selection
	database db.Reader
	hidden   []int64 // deleted webhooks, whose deliveries go in time
	before   int64
	wanted   int // from each index

	found []listed
	total int
}

// listed is a member of a run or, with no run, a row.
type listed struct {
	id int64
	member
}

// List returns a page of deliveries, newest first, and their total as far as db.MaxCount.
func List(ctx context.Context, database *db.DB, selection Selection, page db.Page) (list []Delivery, total int, err error) {
	err = database.Snapshot(ctx, func(snapshot db.Reader) (err error) {
		l := listing{Selection: selection, database: snapshot, before: cmp.Or(page.After, math.MaxInt64), wanted: page.Offset + page.Limit}
		if l.hidden, err = registry.Deleted(ctx, snapshot, db.Forever); err != nil {
			return err
		}
		for _, state := range statesNamed(selection.Status) {
			if err := l.addRows(ctx, state); err != nil {
				return err
			}
			if err := l.addRuns(ctx, state); err != nil {
				return err
			}
		}
		total = min(l.total, db.MaxCount)
		list, err = l.show(ctx, cut(l.found, page, func(d listed) int64 { return d.id }))
		return err
	})
	if err != nil {
		return nil, 0, fmt.Errorf("list deliveries: %w", err)
	}
	return list, total, nil
}

// cut sorts items, newest first, and returns a page's offset and limit of them.
func cut[T any](items []T, page db.Page, id func(T) int64) []T {
	slices.SortFunc(items, func(a, b T) int { return cmp.Compare(id(b), id(a)) })
	return items[min(page.Offset, len(items)):min(page.Offset+page.Limit, len(items))]
}

// owner is the column that an index of the selection starts with, and its value.
func (l *listing) owner() (column string, value any) {
	if l.WebhookID != 0 {
		return "webhook_id", l.WebhookID
	}
	return "tenant", l.Tenant
}

func (l *listing) addRows(ctx context.Context, state State) error {
	column, owner := l.owner()
	from, order := `deliveries WHERE `+column+` = $1 AND state BETWEEN $2 AND $2 AND webhook_id <> ALL($3)`, `state DESC, id DESC`
	args := []any{owner, int64(state), l.hidden}
	switch {
	case l.EventID != "": // few rows have one event, so the other conditions only sift those
		from, order = `(
			SELECT id, state, webhook_id, event_type FROM deliveries WHERE tenant = $1 AND event_id = $4 LIMIT $7
		) AS of_event WHERE state = $2 AND webhook_id <> ALL($3) AND (webhook_id = $5 OR $5 = 0) AND (event_type = $6 OR $6 = '')`, `id DESC`
		args = []any{l.Tenant, int64(state), l.hidden, l.EventID, l.WebhookID, l.EventType, math.MaxInt32}
	case l.EventType != "":
		from, args = from+` AND event_type = $4`, append(args, l.EventType)
	}
	var ids []int64
	query := fmt.Sprintf(`SELECT id FROM %s AND id < $%d ORDER BY %s LIMIT $%d`, from, len(args)+1, order, len(args)+2)
	if err := l.database.Select(ctx, &ids, query, append(args, l.before, l.wanted)...); err != nil {
		return err
	}
	for _, id := range ids {
		l.found = append(l.found, listed{id: id})
	}
	count := len(ids)
	var err error
	if (count == l.wanted || l.before != math.MaxInt64) && l.total < db.MaxCount {
		count, err = db.Count(ctx, l.database, from, args...)
	}
	l.total += count
	return err
}

// show reads the details of a page.
func (l *listing) show(ctx context.Context, page []listed) (list []Delivery, err error) {
	var rowIDs []int64
	var members []member
	for _, d := range page {
		if d.run == nil {
			rowIDs = append(rowIDs, d.id)
		} else {
			members = append(members, d.member)
		}
	}
	if err := l.database.Select(ctx, &list, `SELECT `+deliveryColumns+` FROM deliveries d WHERE id = ANY($1)`, rowIDs); err != nil {
		return nil, err
	}
	described, err := describe(ctx, l.database, members)
	return cut(append(list, described...), db.Page{Limit: len(page)}, func(d Delivery) int64 { return d.ID }), err
}

package queue

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// rareEventType is the number of payloads below which it is quicker to start from the type.
const rareEventType = 20_000

// Selection picks among a tenant's deliveries. Empty fields match all.
type Selection struct {
	Tenant    string
	WebhookID int64 // the caller has checked that it is the tenant's
	Status    string
	EventType string
	EventID   string
}

// List returns a page of deliveries, newest first, and their total as far as db.MaxCount.
func List(ctx context.Context, database *db.DB, selection Selection, page db.Page) (list []Delivery, total int, err error) {
	err = database.Snapshot(ctx, func(snapshot db.Reader) error {
		scans, err := selection.scans(ctx, snapshot)
		if err != nil {
			return err
		}
		var ids []int64
		for _, scan := range scans {
			newest, err := scan.newest(ctx, snapshot, cmp.Or(page.After, math.MaxInt64), page.Offset+page.Limit)
			if err != nil {
				return err
			}
			ids = append(ids, newest...)
			if total < db.MaxCount {
				count, err := db.Count(ctx, snapshot, scan.sql, scan.args...)
				if total = min(total+count, db.MaxCount); err != nil {
					return err
				}
			}
		}
		slices.SortFunc(ids, func(a, b int64) int { return cmp.Compare(b, a) })
		ids = ids[min(page.Offset, len(ids)):min(page.Offset+page.Limit, len(ids))]
		return snapshot.Select(ctx, &list, `
			SELECT `+deliveryColumns+` FROM deliveries d JOIN payloads p ON p.id = d.payload_id
			WHERE d.id = ANY($1) ORDER BY d.id DESC`, ids)
	})
	if err != nil {
		return nil, 0, fmt.Errorf("list deliveries: %w", err)
	}
	return list, total, nil
}

// scan is a FROM clause and its conditions, which follow one index.
type scan struct {
	sql  string
	args []any
	// newestFirst is the ORDER BY that follows that index.
	newestFirst string
}

// and adds a condition in which ? stands for arg.
func (s scan) and(condition string, arg any) scan {
	s.args = append(slices.Clip(s.args), arg)
	s.sql += " AND " + strings.ReplaceAll(condition, "?", fmt.Sprint("$", len(s.args)))
	return s
}

func (s scan) newest(ctx context.Context, database db.Reader, before int64, limit int) (ids []int64, err error) {
	s = s.and("d.id < ? ORDER BY "+s.newestFirst, before)
	err = database.Select(ctx, &ids, fmt.Sprintf("SELECT d.id FROM %s LIMIT $%d", s.sql, len(s.args)+1), append(s.args, limit)...)
	return ids, err
}

// scans returns scans that together cover the selection, each delivery once.
func (s Selection) scans(ctx context.Context, database db.Reader) ([]scan, error) {
	scans, err := s.shortestScans(ctx, database)
	if err != nil || s.WebhookID != 0 {
		return scans, err
	}
	deleted, err := registry.Deleted(ctx, database, db.Forever)
	if len(deleted) > 0 {
		for i := range scans {
			scans[i] = scans[i].and("d.webhook_id <> ALL(?)", deleted)
		}
	}
	return scans, err
}

func (s Selection) shortestScans(ctx context.Context, database db.Reader) ([]scan, error) {
	if s.EventID != "" {
		return []scan{s.byEvent()}, nil
	}
	if s.EventType != "" {
		count, err := db.Count(ctx, database, `payloads WHERE event_type = $1`, s.EventType)
		if err != nil || count < rareEventType {
			return []scan{s.byEvent()}, err
		}
	}
	return s.byOwner(), nil
}

// byOwner starts from the webhook or the tenant. Only a webhook's index has the
// state, since a second one would make every delivery dearer.
func (s Selection) byOwner() (scans []scan) {
	states := statesNamed(s.Status)
	tenants := scan{"deliveries d WHERE d.tenant BETWEEN $1 AND $1", []any{s.Tenant}, "d.tenant DESC, d.id DESC"}
	switch {
	case s.WebhookID != 0:
		for _, state := range states {
			webhooks := scan{"deliveries d WHERE d.webhook_id = $1", []any{s.WebhookID}, "d.state DESC, d.id DESC"}
			scans = append(scans, webhooks.and("d.state BETWEEN ? AND ?", state))
		}
	case s.Status == "":
		scans = []scan{tenants}
	case s.Status == Delivered.Status(): // as most are
		scans = []scan{tenants.and("d.state + 0 = ?", int64(Delivered))}
	default:
		each := scan{"webhooks w CROSS JOIN deliveries d WHERE w.tenant = $1 AND d.webhook_id = w.id", []any{s.Tenant}, "d.id + 0 DESC"}
		scans = []scan{each.and("d.state >= ?", states[0]).and("d.state <= ?", states[len(states)-1])}
	}
	if s.EventType != "" {
		for i := range scans {
			scans[i] = scans[i].and("(SELECT event_type FROM payloads WHERE id = d.payload_id) = ?", s.EventType)
		}
	}
	return scans
}

// byEvent starts from the payloads. Its idle arithmetic keeps the planners off the other indexes.
func (s Selection) byEvent() scan {
	found := scan{sql: "payloads p CROSS JOIN deliveries d WHERE d.id BETWEEN p.id AND p.last_delivery_id", newestFirst: "d.id + 0 DESC"}.
		and("d.tenant || '' = ?", s.Tenant).and("d.state + 0 = ANY(?)", statesNamed(s.Status))
	if s.WebhookID != 0 {
		found = found.and("d.webhook_id + 0 = ?", s.WebhookID)
	}
	if s.EventID == "" {
		return found.and("p.event_type = ?", s.EventType)
	}
	if s.EventType != "" {
		found = found.and("p.event_type || '' = ?", s.EventType)
	}
	return found.and("p.event_id = ?", s.EventID)
}

package queue

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/db"
)

// Runs are read in pages that grow, since one run may fill a list or hold a single delivery.
const (
	firstRunPage = 16
	lastRunPage  = 4096
	// fewRuns is the number below which it is quicker to look up each run's label than to start from the labels.
	fewRuns = 256
)

// runScan reads the runs that have members in one state.
type runScan struct {
	*listing
	state State
	// where picks runs r from one index, with $1 to $3; order follows that index.
	where, order string
	args         []any
	label        string // if the selection names an event or a type
	fromLabels   bool
}

func (l *listing) addRuns(ctx context.Context, state State) error {
	column, owner := l.owner()
	s := runScan{listing: l, state: state, args: []any{owner, int64(state), l.hidden}}
	switch state {
	case Ahead, Pending:
		s.where, s.order = `r.`+column+` = $1 AND r.lane BETWEEN $2 AND $2 AND r.waiting > 0`, `r.lane DESC, r.id DESC`
	case Delivered:
		s.where, s.order = `r.`+column+` BETWEEN $1 AND $1 AND r.lane < $2 AND r.delivered > 0`, `r.`+column+` DESC, r.id DESC`
	default:
		return nil
	}
	s.where += ` AND r.webhook_id <> ALL($3)`
	if err := s.chooseLabel(ctx); err != nil {
		return err
	}
	if err := s.findNewest(ctx); err != nil {
		return err
	}
	return s.count(ctx)
}

func (s *runScan) chooseLabel(ctx context.Context) error {
	switch {
	case s.EventID != "":
		id, err := indexer.ParseEventID(s.EventID)
		s.label, s.fromLabels = ledgerLabel(id.Ledger), true
		return err
	case s.EventType != "":
		var runs int
		err := s.database.Get(ctx, &runs, fmt.Sprintf(`SELECT count(*) FROM (SELECT 1 FROM runs r WHERE %s LIMIT %d) AS few`, s.where, fewRuns), s.args...)
		s.label, s.fromLabels = typeLabel(s.EventType), runs == fewRuns
		return err
	}
	return nil
}

func (s *runScan) findNewest(ctx context.Context) error {
	found := 0
	return s.each(ctx, s.before, func(r *run, selected Places) bool {
		for _, place := range slices.Backward(slices.Collect(selected.all())) {
			if id := r.deliveryID(place); id < s.before && found < s.wanted {
				s.found = append(s.found, listed{id, member{r, place}})
				found++
			}
		}
		return found < s.wanted
	})
}

func (s *runScan) count(ctx context.Context) error {
	if s.label != "" {
		return s.each(ctx, math.MaxInt64, func(_ *run, selected Places) bool {
			s.total += selected.count()
			return s.total < db.MaxCount
		})
	}
	column := "waiting"
	if s.state == Delivered {
		column = "delivered"
	}
	var page struct {
		Runs       int   `db:"runs"`
		Deliveries int   `db:"deliveries"`
		Oldest     int64 `db:"oldest"`
	}
	for before, limit := int64(math.MaxInt64), firstRunPage; s.total < db.MaxCount; before, limit = page.Oldest, 4*limit {
		err := s.database.Get(ctx, &page, `
			SELECT count(*) AS runs, coalesce(sum(n), 0) AS deliveries, coalesce(min(id), 0) AS oldest FROM (
				SELECT r.id, r.`+column+` AS n FROM runs r WHERE `+s.where+` AND r.id < $4 ORDER BY `+s.order+` LIMIT $5
			) AS page`, append(slices.Clip(s.args), before, limit)...)
		if s.total += page.Deliveries; err != nil || page.Runs < limit {
			return err
		}
	}
	return nil
}

// each visits the runs before an id, newest first, with their selected members, until visit returns false.
func (s *runScan) each(ctx context.Context, before int64, visit func(*run, Places) bool) error {
	for limit := firstRunPage; ; limit = min(4*limit, lastRunPage) {
		runs, selected, err := s.page(ctx, before, limit)
		if err != nil {
			return err
		}
		if err := s.narrowToEvent(ctx, runs, selected); err != nil {
			return err
		}
		for i, r := range runs {
			if before = r.id; !visit(r, selected[i]) {
				return nil
			}
		}
		if len(runs) < limit {
			return nil
		}
	}
}

func (s *runScan) page(ctx context.Context, before int64, limit int) (runs []*run, selected []Places, err error) {
	query := `SELECT ` + runColumns + `, r.members FROM runs r WHERE ` + s.where + ` AND r.id < $4 ORDER BY ` + s.order + ` LIMIT $5`
	args := append(slices.Clip(s.args), before, limit)
	if s.label != "" {
		query, args = s.labelledQuery(), append(args, s.Tenant, s.label)
	}
	err = s.database.Each(ctx, query, args, func(rows *sqlx.Rows) (bool, error) {
		r, labelled := new(run), Places{}
		err := rows.Scan(append(r.fields(), &labelled)...)
		inState := r.waiting()
		if s.state == Delivered {
			inState = r.delivered()
		}
		runs, selected = append(runs, r), append(selected, inState.and(labelled))
		return true, err
	})
	return runs, selected, err
}

func (s *runScan) labelledQuery() string {
	switch {
	case !s.fromLabels:
		return `
			SELECT ` + runColumns + `, (SELECT members FROM parcel_labels l WHERE l.tenant = $6 AND l.label = $7 AND l.parcel_id = r.parcel_id)
			FROM runs r WHERE ` + s.where + ` AND r.id < $4 ORDER BY ` + s.order + ` LIMIT $5`
	case s.database.Dialect() == db.SQLite:
		return `
			SELECT ` + runColumns + `, l.members FROM parcel_labels l CROSS JOIN runs r
			WHERE l.tenant = $6 AND l.label = $7 AND l.parcel_id < $4 AND ` + s.where + ` AND r.id BETWEEN l.parcel_id AND min(l.last_id, $4 - 1)
			ORDER BY l.parcel_id DESC, r.id DESC LIMIT $5`
	}
	return `
		SELECT ` + runColumns + `, l.members FROM parcel_labels l, LATERAL (
			SELECT * FROM runs r WHERE ` + s.where + ` AND r.id BETWEEN l.parcel_id AND l.last_id AND r.id < $4 ORDER BY ` + s.order + ` LIMIT $5
		) AS r
		WHERE l.tenant = $6 AND l.label BETWEEN $7 AND $7 AND l.parcel_id < $4 ORDER BY l.label DESC, l.parcel_id DESC, r.id DESC LIMIT $5`
}

// narrowToEvent leaves, of the members from the selected event's ledger, only that event.
func (s *runScan) narrowToEvent(ctx context.Context, runs []*run, selected []Places) error {
	if s.EventID == "" || len(runs) == 0 {
		return nil
	}
	ids := make([]int64, len(runs))
	for i, r := range runs {
		ids[i] = r.parcelID
	}
	parcels, err := loadDirectories(ctx, s.database, slices.Compact(ids))
	ofEvent := map[int64]Places{}
	for id, p := range parcels {
		ofEvent[id] = p.placesOf(func(e *parcelEntry) bool {
			return e.eventID == s.EventID && (s.EventType == "" || e.eventType == s.EventType)
		})
	}
	for i, r := range runs {
		selected[i] = selected[i].and(ofEvent[r.parcelID])
	}
	return err
}

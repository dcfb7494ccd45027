package queue

import (
	"context"
	"slices"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/internal/soroban/include"
	"github.com/sorohook/sorohook/internal/store/db"
)

// run is one webhook's share of a parcel.
type run struct {
	id        int64 // of its first delivery
	webhookID int64
	parcelID  int64
	lane      State // of those that wait
	decode    bool
	include   include.Set
	createdAt db.Time

	members  Places
	accepted Places // have an entry in a receipt
	promoted Places // are rows, or were until those were removed
}

const runColumns = `r.id, r.webhook_id, r.parcel_id, r.lane, r.decode, r.include_keys, r.created_at, r.members, r.accepted, r.promoted`

// fields are where to scan runColumns.
func (r *run) fields() []any {
	return []any{&r.id, &r.webhookID, &r.parcelID, (*int64)(&r.lane), &r.decode, &r.include, &r.createdAt, &r.members, &r.accepted, &r.promoted}
}

func (r *run) waiting() Places   { return r.members.without(r.accepted).without(r.promoted) }
func (r *run) delivered() Places { return r.accepted.without(r.promoted) }

func (r *run) deliveryID(place int) int64 { return r.id + int64(r.members.rank(place)) }

// place finds a delivery among the members.
func (r *run) place(deliveryID int64) (int, bool) {
	id := r.id
	for place := range r.members.all() {
		if id == deliveryID {
			return place, true
		}
		id++
	}
	return 0, false
}

// selectRuns runs a query for runColumns.
func selectRuns(ctx context.Context, database db.Reader, query string, args ...any) (runs []*run, err error) {
	err = database.Each(ctx, query, args, func(rows *sqlx.Rows) (bool, error) {
		r := new(run)
		runs = append(runs, r)
		return true, rows.Scan(r.fields()...)
	})
	return runs, err
}

func runsByID(ctx context.Context, database db.Reader, ids []int64) (map[int64]*run, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	runs, err := selectRuns(ctx, database, `SELECT `+runColumns+` FROM runs r WHERE id = ANY($1)`, slices.Compact(slices.Sorted(slices.Values(ids))))
	byID := make(map[int64]*run, len(runs))
	for _, r := range runs {
		byID[r.id] = r
	}
	return byID, err
}

// runWith returns the run that a delivery began in and its place there, or nil if there is none.
func runWith(ctx context.Context, database db.Reader, deliveryID int64) (*run, int, error) {
	runs, err := selectRuns(ctx, database, `SELECT `+runColumns+` FROM runs r WHERE id <= $1 ORDER BY id DESC LIMIT 1`, deliveryID)
	if err != nil || len(runs) == 0 {
		return nil, 0, err
	}
	if place, found := runs[0].place(deliveryID); found {
		return runs[0], place, nil
	}
	return nil, 0, nil
}

// saveRuns stores what has become of the runs' members. The caller has locked their leases.
func saveRuns(ctx context.Context, tx *db.Tx, runs ...*run) error {
	changes := db.Batch{
		SQLite: `UPDATE runs SET waiting = $2, delivered = $3, accepted = $4, promoted = $5 WHERE id = $1`,
		Postgres: `
			UPDATE runs SET waiting = c.waiting, delivered = c.delivered, accepted = c.accepted, promoted = c.promoted
			FROM unnest($1::bigint[], $2::int[], $3::int[], $4::bytea[], $5::bytea[]) AS c (id, waiting, delivered, accepted, promoted)
			WHERE runs.id = c.id`,
	}
	var spent []int64 // nothing refers to a run whose members are all rows
	for _, r := range runs {
		if r.promoted == r.members && r.accepted.empty() {
			spent = append(spent, r.id)
		} else {
			changes.Add([]int64{r.id, int64(r.waiting().count()), int64(r.delivered().count())}, r.accepted.encode(), r.promoted.encode())
		}
	}
	if err := tx.Apply(ctx, &changes); err != nil || spent == nil {
		return err
	}
	_, err := deleteRuns(ctx, tx, spent)
	return err
}

// member is a delivery of a run.
type member struct {
	*run
	place int
}

// payloads returns what each of the members sends.
func payloads(ctx context.Context, database db.Reader, members []member) ([]Payload, error) {
	found := make([]Payload, len(members))
	var p *parcel
	var decoded map[int][]byte
	for i, m := range members {
		var err error
		if i == 0 || m.id != members[i-1].id {
			if p, err = loadParcel(ctx, database, m.parcelID); err != nil {
				return nil, err
			}
			if decoded, err = m.decodings(ctx, database, 0, ParcelSize); err != nil {
				return nil, err
			}
		}
		entry, err := p.entry(m.place)
		if err != nil {
			return nil, err
		}
		if found[i].Body, err = entry.payload(m.include); err != nil {
			return nil, err
		}
		found[i].Decoded = decoded[m.place]
	}
	return found, nil
}

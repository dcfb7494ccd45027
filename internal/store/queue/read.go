package queue

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/internal/store/db"
)

// maxPageBytes bounds the payloads in a page, and so in a batch. A page always has room for one.
const maxPageBytes = 1 << 20

// Item is a queued delivery, with what is needed to send it.
type Item struct {
	ID             int64
	State          State
	Attempts       int
	CreatedAt      db.Time
	FirstAttemptAt db.Time
	NextAttemptAt  db.Time
	PayloadID      int64
	EventID        string
	Body           []byte // the payload, without a decoded part
	EventXDR       []byte // set if the delivery carries a decoded part
	Decoded        []byte // that part, once it has been stored
}

// Order is a way to pick from a queue.
type Order int

// The orders.
const (
	RetriesFirst Order = iota // due retries, then deliveries not yet attempted
	OldestFirst               // likewise, but the oldest retry rather than the longest due
	UntriedFirst              // deliveries not yet attempted, then the oldest due retry
	InEventOrder              // nothing that lies behind a retry which is not yet due
	HistoryOnly               // likewise, and no live events
)

// Ask describes a page of a webhook's queue.
type Ask struct {
	WebhookID int64
	Order     Order
	Limit     int
	Skip      []int64 // deliveries whose outcomes are not yet recorded
}

// Page is what a sender may send now.
type Page struct {
	Items []Item
	// Next is when to read again after them: the present if there may be more,
	// or when a retry falls due, or db.Forever.
	Next db.Time
}

// Read returns the next page of a webhook's queue.
func Read(ctx context.Context, database db.Reader, ask Ask) (Page, error) {
	r := pageReader{database: database, Ask: ask, now: db.Now(), Page: Page{Next: db.Forever}}
	var err error
	switch ask.Order {
	case InEventOrder:
		err = r.readInOrder(ctx, Pending)
	case HistoryOnly:
		err = r.readInOrder(ctx, Ahead)
	case UntriedFirst:
		err = errors.Join(r.readStates(ctx, Ahead, Pending), r.readRetries(ctx))
	default:
		err = errors.Join(r.readRetries(ctx), r.readStates(ctx, Ahead, Pending))
	}
	if err != nil {
		return Page{}, fmt.Errorf("read the queue of webhook %d: %w", ask.WebhookID, err)
	}
	if r.full() {
		r.Next = r.now
	}
	return r.Page, nil
}

type pageReader struct {
	database db.Reader
	Ask
	Page
	now    db.Time
	bytes  int
	runEnd int64 // if set, the id at which an ordered page ends
}

func (r *pageReader) full() bool { return len(r.Items) >= r.Limit || r.bytes >= maxPageBytes }

func (r *pageReader) readStates(ctx context.Context, first, last State) error {
	return r.read(ctx, `d.state BETWEEN $4 AND $5 ORDER BY d.state, d.id`, int64(first), int64(last))
}

// readInOrder reads the states up to last. Retries and deliveries that were queued
// afresh can alternate, so where there are both it reads one run of the earlier kind.
func (r *pageReader) readInOrder(ctx context.Context, last State) error {
	const first = `coalesce((
		SELECT id FROM deliveries WHERE webhook_id = $1 AND id <> ALL($2) AND state BETWEEN %s AND %[1]s ORDER BY state, id LIMIT 1), 0)`
	var firsts struct {
		Retrying int64 `db:"retrying"`
		Ahead    int64 `db:"ahead"`
	}
	err := r.database.Get(ctx, &firsts, `SELECT `+fmt.Sprintf(first, "$3")+` AS retrying, `+fmt.Sprintf(first, "$4")+` AS ahead`,
		r.WebhookID, r.Skip, int64(Retrying), int64(Ahead))
	if err != nil {
		return err
	}
	from := Retrying
	if firsts.Retrying != 0 && firsts.Ahead != 0 {
		if r.runEnd = max(firsts.Retrying, firsts.Ahead); firsts.Ahead < firsts.Retrying {
			from, r.Next = Ahead, r.now
		}
	}
	return r.readStates(ctx, from, last)
}

func (r *pageReader) readRetries(ctx context.Context) error {
	var earliest db.Time
	err := r.database.Get(ctx, &earliest, `
		SELECT next_attempt_at FROM deliveries WHERE webhook_id = $1 AND `+isRetrying+` AND id <> ALL($2)
		ORDER BY next_attempt_at LIMIT 1`, r.WebhookID, r.Skip)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	if r.Next = earliest; err != nil || earliest > r.now {
		return err
	}
	if r.Order == RetriesFirst {
		return r.read(ctx, isRetrying+` AND d.next_attempt_at <= $4 ORDER BY d.next_attempt_at`, r.now)
	}
	return r.read(ctx, `d.state BETWEEN $5 AND $5 AND d.next_attempt_at <= $4 ORDER BY d.state, d.id`, r.now, int64(Retrying))
}

func (r *pageReader) read(ctx context.Context, selection string, args ...any) error {
	if r.full() {
		return nil
	}
	query := `
		SELECT d.id, d.state, d.attempts, d.created_at, d.first_attempt_at, d.next_attempt_at,
			p.id, p.event_id, p.body, CASE WHEN d.decode THEN p.event_xdr END, CASE WHEN d.decode THEN p.decoded END
		FROM deliveries d JOIN payloads p ON p.id = d.payload_id
		WHERE d.webhook_id = $1 AND d.id <> ALL($2) AND ` + selection + ` LIMIT $3`
	args = append([]any{r.WebhookID, r.Skip, r.Limit - len(r.Items)}, args...)
	var item Item
	return r.database.Each(ctx, query, args, func(rows *sqlx.Rows) (bool, error) {
		err := rows.Scan(&item.ID, (*int64)(&item.State), &item.Attempts, &item.CreatedAt, &item.FirstAttemptAt, &item.NextAttemptAt,
			&item.PayloadID, &item.EventID, &item.Body, &item.EventXDR, &item.Decoded)
		if err != nil {
			return false, err
		}
		if r.runEnd != 0 && item.ID > r.runEnd {
			r.Next = r.now
			return false, nil
		}
		if item.State == Retrying && item.NextAttemptAt > r.now {
			r.Next = item.NextAttemptAt
			return false, nil
		}
		// A batch of mixed states would be retried in the order of its ids, which need not be that of its events.
		if (r.Order == InEventOrder || r.Order == HistoryOnly) && len(r.Items) > 0 && item.State != r.Items[0].State {
			r.Next = r.now
			return false, nil
		}
		r.Items, r.bytes = append(r.Items, item), r.bytes+len(item.Body)
		return !r.full(), nil
	})
}

// KeepDecoded stores the decoded parts of items. Where a payload has one
// already the item takes that one, because a body never changes once sent.
func KeepDecoded(ctx context.Context, database *db.DB, items []*Item) error {
	err := database.Write(ctx, func(tx *db.Tx) error {
		for _, item := range items {
			err := tx.Get(ctx, &item.Decoded, `UPDATE payloads SET decoded = coalesce(decoded, $2) WHERE id = $1 RETURNING decoded`,
				item.PayloadID, item.Decoded)
			if err != nil && !errors.Is(err, sql.ErrNoRows) { // its webhook may have been deleted meanwhile
				return err
			}
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("store decoded events: %w", err)
	}
	return nil
}

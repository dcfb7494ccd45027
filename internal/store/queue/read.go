package queue

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/internal/store/db"
)

// Reader reads the pages of a node's senders. It is safe for concurrent use.
//
// It remembers parcels by id, so it must not outlive the database's identity.
type Reader struct {
	database db.Reader
	fronts   frontReader
	parcels  *parcelCache
}

// NewReader returns a Reader.
func NewReader(database db.Reader) *Reader {
	return &Reader{database: database, fronts: frontReader{database: database}, parcels: newParcelCache()}
}

// Read returns the next page of a webhook's queue.
func (r *Reader) Read(ctx context.Context, ask Ask) (Page, error) {
	p := pageReader{Reader: r, Ask: ask, now: db.Now(), Page: Page{Next: db.Forever}}
	err := p.read(ctx)
	if p.endTurn != nil {
		p.endTurn()
	}
	if err != nil {
		return Page{}, fmt.Errorf("read the queue of webhook %d: %w", ask.WebhookID, err)
	}
	return p.Page, nil
}

// pageReader fills one page.
type pageReader struct {
	*Reader
	Ask
	Page
	front   front
	now     db.Time
	ended   bool // nothing further may join the page
	endTurn func()
}

type step func(context.Context) error

func (p *pageReader) read(ctx context.Context) (err error) {
	if p.front, err = p.fronts.read(ctx, p.WebhookID); err != nil {
		return err
	}
	history, live := []step{p.rowsIn(Ahead), p.runsIn(Ahead)}, []step{p.rowsIn(Pending), p.runsIn(Pending)}
	var steps []step
	switch p.Order {
	case InEventOrder:
		steps = slices.Concat([]step{p.requeuedRows, p.runsIn(Ahead)}, live)
	case HistoryOnly:
		steps = []step{p.requeuedRows, p.runsIn(Ahead)}
	case UntriedFirst:
		steps = slices.Concat(history, live, []step{p.dueRetries})
	default:
		steps = slices.Concat([]step{p.dueRetries}, history, live)
	}
	for _, step := range steps {
		if err := step(ctx); err != nil || p.ended {
			return err
		}
	}
	return nil
}

// end closes the page, and says when more may follow it.
func (p *pageReader) end(next db.Time) { p.ended, p.Next = true, min(p.Next, next) }

// add adds an item if the page has room for it.
func (p *pageReader) add(item Item) bool {
	// An ordered batch is retried in event order, which need not be that of mixed states.
	mixed := (p.Order == InEventOrder || p.Order == HistoryOnly) && len(p.Items) > 0 && item.State != p.Items[0].State
	if len(p.Items) >= p.Limit || mixed || p.Hold != nil && !p.Hold(item.Size()) {
		p.end(p.now)
		return false
	}
	p.Items = append(p.Items, item)
	return true
}

// takeTurn comes before any query for this page alone.
func (p *pageReader) takeTurn(ctx context.Context) (err error) {
	if p.Turn != nil && p.endTurn == nil {
		p.endTurn, err = p.Turn(ctx)
	}
	return err
}

func (p *pageReader) runsIn(lane State) step {
	return func(ctx context.Context) error {
		for runs, more := p.front.runs, p.front.moreRuns; ; {
			for _, r := range runs {
				if r.lane > lane {
					return nil
				}
				if r.lane == lane {
					if err := p.addRun(ctx, r); err != nil || p.ended {
						return err
					}
				}
			}
			if !more {
				return nil
			}
			if err := p.takeTurn(ctx); err != nil {
				return err
			}
			after, limit := int64(0), min(p.Limit+len(p.Skip), maxRunsPerQuery)
			if last := runs[len(runs)-1]; last.lane == lane {
				after = last.id
			}
			var err error
			runs, err = selectRuns(ctx, p.database, `
				SELECT `+runColumns+` FROM runs r WHERE webhook_id = $1 AND lane BETWEEN $2 AND $2 AND id > $3 AND waiting > 0
				ORDER BY lane, id LIMIT $4`, p.WebhookID, int64(lane), after, limit)
			if err != nil {
				return err
			}
			more = len(runs) == limit
		}
	}
}

func (p *pageReader) addRun(ctx context.Context, r *run) error {
	var contents *parcel
	first, waiting, id := len(p.Items), r.waiting(), r.id-1
	for place := range r.members.all() {
		id++
		if _, skipped := slices.BinarySearch(p.Skip, id); skipped || !waiting.has(place) {
			continue
		}
		if len(p.Items) >= p.Limit {
			p.end(p.now)
			break
		}
		if contents == nil {
			var err error
			if contents, err = p.parcel(ctx, r.parcelID); errors.Is(err, sql.ErrNoRows) {
				return nil // it was removed with its runs
			} else if err != nil {
				return err
			}
		}
		item, err := r.item(contents, place, id)
		if err != nil {
			return err
		}
		if !p.add(item) {
			break
		}
	}
	added := p.Items[first:]
	if !r.decode || len(added) == 0 {
		return nil
	}
	if err := p.takeTurn(ctx); err != nil {
		return err
	}
	decoded, err := r.decodings(ctx, p.database, added[0].place, added[len(added)-1].place)
	for i := range added {
		added[i].Decoded = decoded[added[i].place]
	}
	return err
}

func (p *pageReader) parcel(ctx context.Context, id int64) (*parcel, error) {
	if cached := p.parcels.get(id); cached != nil {
		return cached, nil
	}
	if err := p.takeTurn(ctx); err != nil {
		return nil, err
	}
	return p.parcels.load(ctx, p.database, id)
}

// item returns a member, without its decoded part.
func (r *run) item(p *parcel, place int, id int64) (Item, error) {
	entry, err := p.entry(place)
	if err != nil {
		return Item{}, err
	}
	item := Item{
		ID: id, Standing: Standing{State: r.lane}, CreatedAt: r.createdAt, EventID: entry.eventID, EventType: entry.eventType,
		runID: r.id, payloadID: r.parcelID, place: place,
	}
	if r.decode {
		item.EventXDR = slices.Clone(entry.eventXDR)
	}
	item.Body, err = entry.payload(r.include)
	return item, err
}

func (p *pageReader) rowsIn(state State) step {
	return func(ctx context.Context) error {
		return p.addRows(ctx, `state BETWEEN $4 AND $4 ORDER BY state, d.id`, int64(state))
	}
}

// requeuedRows go by event, since history has higher ids than the live events that follow it.
func (p *pageReader) requeuedRows(ctx context.Context) error {
	return p.addRows(ctx, isRequeued+` ORDER BY d.event_id, d.id`)
}

func (p *pageReader) dueRetries(ctx context.Context) error {
	if p.Order == RetriesFirst {
		return p.addRows(ctx, isRetrying+` ORDER BY next_attempt_at`)
	}
	if err := p.addRows(ctx, `state BETWEEN $5 AND $5 AND next_attempt_at <= $4 ORDER BY state, d.id`, p.now, int64(Retrying)); err != nil || p.ended {
		return err
	}
	return p.addRows(ctx, isRetrying+` AND next_attempt_at > $4 ORDER BY next_attempt_at`, p.now) // only to learn when the next is due
}

// addRows adds the selected rows, as far as the first retry that is not yet due.
func (p *pageReader) addRows(ctx context.Context, selection string, args ...any) error {
	if !p.front.hasRows {
		return nil
	}
	if err := p.takeTurn(ctx); err != nil {
		return err
	}
	limit := p.Limit - len(p.Items) + 1 // the one too many shows that more follow
	query := `
		SELECT d.id, state, attempts, d.created_at, first_attempt_at, next_attempt_at, d.event_id,
			payload, body, CASE WHEN decode THEN event_xdr END, ` + decodedColumn + `
		FROM deliveries d JOIN payloads p ON p.id = d.payload
		WHERE webhook_id = $1 AND d.id <> ALL($2) AND ` + selection + ` LIMIT $3`
	return p.database.Each(ctx, query, append([]any{p.WebhookID, p.Skip, limit}, args...), func(rows *sqlx.Rows) (bool, error) {
		var i Item
		err := rows.Scan(&i.ID, (*int64)(&i.State), &i.Attempts, &i.CreatedAt, &i.FirstAttemptAt, &i.NextAttemptAt, &i.EventID,
			&i.payloadID, &i.Body, &i.EventXDR, &i.Decoded)
		if err != nil {
			return false, err
		}
		if i.State == Retrying && i.NextAttemptAt > p.now {
			p.Next, p.ended = min(p.Next, i.NextAttemptAt), p.Order == InEventOrder || p.Order == HistoryOnly
			return false, nil
		}
		return p.add(i), nil
	})
}

package queue

import (
	"context"
	"sync"

	"github.com/sorohook/sorohook/internal/store/db"
)

const (
	// frontRuns is how many runs a first look brings. At the tip a webhook has one or two.
	frontRuns       = 4
	frontsPerQuery  = 512
	maxRunsPerQuery = 256
)

// front is the start of a webhook's queue.
type front struct {
	runs     []*run // the first that have deliveries waiting, by lane and id
	moreRuns bool
	hasRows  bool // that are queued
}

// frontReader looks at many queues in one query. When a ledger wakes a thousand
// senders, those that ask while a query is under way share the next.
type frontReader struct {
	database db.Reader

	mu      sync.Mutex
	batches []*frontBatch // not yet begun
	busy    bool
}

type frontBatch struct {
	ids    []int64
	fronts map[int64]front
	err    error
	done   chan struct{}
}

func (f *frontReader) read(ctx context.Context, webhookID int64) (front, error) {
	f.mu.Lock()
	if len(f.batches) == 0 || len(f.batches[len(f.batches)-1].ids) == frontsPerQuery {
		f.batches = append(f.batches, &frontBatch{done: make(chan struct{})})
	}
	batch := f.batches[len(f.batches)-1]
	batch.ids = append(batch.ids, webhookID)
	if !f.busy {
		f.busy = true
		go f.work(context.WithoutCancel(ctx)) // others wait for it too
	}
	f.mu.Unlock()
	select {
	case <-batch.done:
		return batch.fronts[webhookID], batch.err
	case <-ctx.Done():
		return front{}, ctx.Err()
	}
}

func (f *frontReader) work(ctx context.Context) {
	for batch := f.next(); batch != nil; batch = f.next() {
		batch.fronts, batch.err = readFronts(ctx, f.database, batch.ids)
		close(batch.done)
	}
}

func (f *frontReader) next() (batch *frontBatch) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.busy = len(f.batches) > 0; f.busy {
		batch, f.batches = f.batches[0], f.batches[1:]
	}
	return batch
}

var firstRuns = map[db.Dialect]string{
	db.SQLite: `
		SELECT ` + runColumns + ` FROM (SELECT DISTINCT value FROM json_each($1)) AS asked CROSS JOIN runs r
		WHERE r.id IN (SELECT id FROM runs WHERE webhook_id = asked.value AND waiting > 0 ORDER BY lane, id LIMIT $2)
		ORDER BY r.lane, r.id`,
	db.Postgres: `
		SELECT ` + runColumns + ` FROM (SELECT DISTINCT unnest($1::bigint[]) AS id) AS asked,
		LATERAL (SELECT * FROM runs WHERE webhook_id = asked.id AND waiting > 0 ORDER BY lane, id LIMIT $2) AS r
		ORDER BY r.lane, r.id`,
}

func readFronts(ctx context.Context, database db.Reader, ids []int64) (map[int64]front, error) {
	runs, err := selectRuns(ctx, database, firstRuns[database.Dialect()], ids, frontRuns)
	if err != nil {
		return nil, err
	}
	fronts := make(map[int64]front, len(ids))
	for _, r := range runs {
		f := fronts[r.webhookID]
		f.runs = append(f.runs, r)
		f.moreRuns = len(f.runs) == frontRuns
		fronts[r.webhookID] = f
	}
	var withRows []int64
	err = database.Select(ctx, &withRows, `
		SELECT webhook_id FROM leases l WHERE webhook_id = ANY($1)
		AND (SELECT min(state) FROM deliveries d WHERE d.webhook_id = l.webhook_id) <= $2`, ids, int64(Pending))
	for _, id := range withRows {
		f := fronts[id]
		f.hasRows = true
		fronts[id] = f
	}
	return fronts, err
}

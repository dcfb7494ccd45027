package db

import (
	"context"
	"errors"
	"sync"
	"time"
)

// lane is a kind of caller. None can take all the connections from another.
type lane int

const (
	workLane lane = iota
	requestsLane
	heartbeatLane
)

func (s *shared) in(lane lane) *DB {
	db := &DB{shared: s, lane: lane}
	db.queries = queries{s.engine.dialect(), db}
	return db
}

// ForRequests returns the database as the API should use it, so that no flood of requests keeps senders waiting.
func (db *DB) ForRequests() *DB { return db.in(requestsLane) }

// ForHeartbeat returns the database with a connection that no other work can take.
func (db *DB) ForHeartbeat() *DB { return db.in(heartbeatLane) }

// gate lets in as many as its capacity, in the order in which they came.
type gate chan struct{}

func (g gate) enter(ctx context.Context) error {
	select {
	case g <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (g gate) leave() { <-g }

type tenantKey struct{}

// WithTenant counts what is done under ctx against a tenant's share of the connections.
func WithTenant(ctx context.Context, tenant string) context.Context {
	return context.WithValue(ctx, tenantKey{}, tenant)
}

// tenantPatience is how long a query waits behind others of its own tenant.
const tenantPatience = 30 * time.Second

var errTenantBusy = errors.New("the tenant's other requests are using its share of the database")

// tenantGates has a gate for each tenant that is using the database.
type tenantGates struct {
	share int
	mu    sync.Mutex
	gates map[string]*tenantGate
}

type tenantGate struct {
	gate
	users int // inside or waiting
}

func newTenantGates(share int) *tenantGates {
	return &tenantGates{share: share, gates: map[string]*tenantGate{}}
}

// within runs fn within the share of ctx's tenant, if it has one.
func (t *tenantGates) within(ctx context.Context, fn func() error) error {
	tenant, ok := ctx.Value(tenantKey{}).(string)
	if !ok {
		return fn()
	}
	own := t.count(tenant, 1)
	defer t.count(tenant, -1)
	patience, cancel := context.WithTimeoutCause(ctx, tenantPatience, errTenantBusy)
	defer cancel()
	if own.enter(patience) != nil {
		return wrap(context.Cause(patience))
	}
	defer own.leave()
	return fn()
}

func (t *tenantGates) count(tenant string, change int) gate {
	t.mu.Lock()
	defer t.mu.Unlock()
	own := t.gates[tenant]
	if own == nil {
		own = &tenantGate{gate: make(gate, t.share)}
		t.gates[tenant] = own
	}
	if own.users += change; own.users == 0 {
		delete(t.gates, tenant)
	}
	return own.gate
}

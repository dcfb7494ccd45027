package deliver

import (
	"context"
	"sync"
)

// resource is something that senders hold.
type resource int

const (
	requestSlots resource = iota // requests in flight, each with a connection
	payloadBytes                 // from when they are read until their outcome is recorded
	resources
)

type amounts [resources]int

var (
	// ownAmounts are each sender's for the asking, so that it never waits for another.
	ownAmounts = amounts{requestSlots: 1, payloadBytes: 4 << 10}
	// spareAmounts are the node's bound on all beyond that.
	spareAmounts = amounts{requestSlots: 2048, payloadBytes: 32 << 20}
)

const (
	// maxReaders is how many of the database's connections one tenant's senders use at once.
	maxReaders = 2
	// maxStarters is how many of one tenant's senders may be new at their work at once.
	// More would open more connections, and be no quicker.
	maxStarters = 128
)

// tenantLimit is how much of a capacity one tenant may hold: half of what the others leave, so that
// some is always free for the next. Endpoints that are not known to answer stop at half of that again.
func tenantLimit(capacity, heldByOthers int, answering bool) int {
	if answering {
		return (capacity - heldByOthers) / 2
	}
	return (capacity - heldByOthers) / 4
}

// budget shares a node's spare amounts among tenants, and then evenly among each tenant's senders.
// If they went to whoever asked first they would wander, and each move would cost a new connection.
type budget struct {
	mu      sync.Mutex
	held    amounts
	tenants map[string]*tenantBudget
}

type tenantBudget struct {
	name     string
	held     amounts
	accounts int
	busy     int // accounts that hold payloads
	readers  chan struct{}
	starters chan struct{}
}

// account is one sender's part of the budget.
type account struct {
	budget *budget
	tenant *tenantBudget
	held   amounts
}

func newBudget() *budget { return &budget{tenants: map[string]*tenantBudget{}} }

func (b *budget) open(tenant string) *account {
	b.mu.Lock()
	defer b.mu.Unlock()
	t := b.tenants[tenant]
	if t == nil {
		t = &tenantBudget{name: tenant, readers: make(chan struct{}, maxReaders), starters: make(chan struct{}, maxStarters)}
		b.tenants[tenant] = t
	}
	t.accounts++
	return &account{budget: b, tenant: t}
}

// close gives back all that the account holds.
func (a *account) close() {
	a.budget.mu.Lock()
	defer a.budget.mu.Unlock()
	for r := range resources {
		a.add(r, -a.held[r])
	}
	if a.tenant.accounts--; a.tenant.accounts == 0 {
		delete(a.budget.tenants, a.tenant.name)
	}
}

// has reports whether take would succeed.
func (a *account) has(r resource, amount int, answering bool) bool {
	a.budget.mu.Lock()
	defer a.budget.mu.Unlock()
	return a.fits(r, amount, answering)
}

func (a *account) take(r resource, amount int, answering bool) bool {
	a.budget.mu.Lock()
	defer a.budget.mu.Unlock()
	fits := a.fits(r, amount, answering)
	if fits {
		a.add(r, amount)
	}
	return fits
}

func (a *account) give(r resource, amount int) {
	a.budget.mu.Lock()
	defer a.budget.mu.Unlock()
	a.add(r, -amount)
}

func (a *account) fits(r resource, amount int, answering bool) bool {
	if a.held[r] == 0 || a.held[r]+amount <= ownAmounts[r] {
		return true // the first always fits, however large
	}
	t, wanted := a.tenant, spare(r, a.held[r]+amount)
	others := a.budget.held[r] - t.held[r]
	evenShare := max(tenantLimit(spareAmounts[r], others, true)/max(t.busy, 1), 1)
	return wanted <= evenShare && t.held[r]-spare(r, a.held[r])+wanted <= tenantLimit(spareAmounts[r], others, answering)
}

func (a *account) add(r resource, amount int) {
	before := a.held[r]
	a.held[r] += amount
	change := spare(r, a.held[r]) - spare(r, before)
	a.tenant.held[r] += change
	a.budget.held[r] += change
	if r == payloadBytes {
		a.tenant.busy += min(a.held[r], 1) - min(before, 1)
	}
}

// spare is the part of an account's holding that counts against the node's bound.
func spare(r resource, held int) int { return max(held-ownAmounts[r], 0) }

// readTurn waits until the account's tenant may use one more of the database's connections.
func (a *account) readTurn(ctx context.Context) (done func(), err error) {
	select {
	case a.tenant.readers <- struct{}{}:
		return func() { <-a.tenant.readers }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

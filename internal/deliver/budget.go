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
	// maxQueries is how many of the database's connections one tenant's senders use at once.
	maxQueries = 2
	// maxStarters is how many of one tenant's senders may be new at their work at once.
	// More would open more connections, and be no quicker.
	maxStarters = 128
)

// budget shares a node's spare amounts among tenants, and then evenly among each tenant's senders.
// If they went to whoever asked first they would wander, and each move would cost a new connection.
type budget struct {
	mu      sync.Mutex
	held    amounts
	tenants map[string]*tenantBudget
}

type tenantBudget struct {
	name              string
	accounts          int
	answering, silent holding
	queries           chan struct{}
	starters          chan struct{}
}

// holding is the spare amounts of some accounts.
type holding struct {
	held amounts
	busy int // accounts that hold payloads
}

// account is one sender's part of the budget.
type account struct {
	budget *budget
	tenant *tenantBudget
	among  *holding // only its sender changes this
	held   amounts
}

func newBudget() *budget { return &budget{tenants: map[string]*tenantBudget{}} }

func (b *budget) open(tenant string) *account {
	b.mu.Lock()
	defer b.mu.Unlock()
	t := b.tenants[tenant]
	if t == nil {
		t = &tenantBudget{name: tenant, queries: make(chan struct{}, maxQueries), starters: make(chan struct{}, maxStarters)}
		b.tenants[tenant] = t
	}
	t.accounts++
	return &account{budget: b, tenant: t, among: &t.silent}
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

// setAnswering moves what the account holds among the endpoints that answer, or out of their way.
func (a *account) setAnswering(answering bool) {
	among := &a.tenant.silent
	if answering {
		among = &a.tenant.answering
	}
	if among == a.among {
		return
	}
	a.budget.mu.Lock()
	defer a.budget.mu.Unlock()
	held := a.held
	for r := range resources {
		a.add(r, -held[r])
	}
	a.among = among
	for r := range resources {
		a.add(r, held[r])
	}
}

// has reports whether take would succeed.
func (a *account) has(r resource, amount int) bool {
	a.budget.mu.Lock()
	defer a.budget.mu.Unlock()
	return a.fits(r, amount)
}

func (a *account) take(r resource, amount int) bool {
	a.budget.mu.Lock()
	defer a.budget.mu.Unlock()
	fits := a.fits(r, amount)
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

// fits lets a tenant have half of what other tenants leave, so that some is always free for the next.
// Its silent endpoints can ask only for a quarter, but keep what they took while they answered.
// Those that still answer get half of the rest, less enough that the tenant stays below three quarters.
func (a *account) fits(r resource, amount int) bool {
	if a.held[r] == 0 || a.held[r]+amount <= ownAmounts[r] {
		return true // the first always fits, however large
	}
	answering, silent := &a.tenant.answering, &a.tenant.silent
	left := spareAmounts[r] - a.budget.held[r] + answering.held[r] + silent.held[r]
	wanted := spare(r, a.held[r]+amount)
	more := wanted - spare(r, a.held[r])
	if a.among == answering {
		limit := (left - silent.held[r]*4/3) / 2
		return wanted <= evenShare(limit, answering.busy) && answering.held[r]+more <= limit
	}
	return wanted <= evenShare(left/2, answering.busy+silent.busy) && answering.held[r]+silent.held[r]+more <= left/4
}

func evenShare(amount, accounts int) int { return max(amount/max(accounts, 1), 1) }

func (a *account) add(r resource, amount int) {
	before := a.held[r]
	a.held[r] += amount
	change := spare(r, a.held[r]) - spare(r, before)
	a.among.held[r] += change
	a.budget.held[r] += change
	if r == payloadBytes {
		a.among.busy += min(a.held[r], 1) - min(before, 1)
	}
}

// spare is the part of an account's holding that counts against the node's bound.
func spare(r resource, held int) int { return max(held-ownAmounts[r], 0) }

// queryTurn waits until the account's tenant may use one more of the database's connections.
func (a *account) queryTurn(ctx context.Context) (done func(), err error) {
	select {
	case a.tenant.queries <- struct{}{}:
		return func() { <-a.tenant.queries }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// inTurn runs a query in such a turn.
func (a *account) inTurn(ctx context.Context, query func() error) error {
	done, err := a.queryTurn(ctx)
	if err != nil {
		return err
	}
	defer done()
	return query()
}

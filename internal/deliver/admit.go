package deliver

import (
	"context"
	"slices"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
)

const (
	maxSenders = 10_000
	// maxAdmitted keeps an exchange of leases short.
	maxAdmitted = 1024
	// turnTime is how long a sender with work keeps its place while others wait for one.
	turnTime = 10 * time.Second
)

// admit picks webhooks that need a sender, evenly among tenants, and says when to look again.
func (d *dispatcher) admit(ctx context.Context) (ids []int64, wait time.Duration, err error) {
	tenants, err := lease.WaitingTenants(ctx, d.database)
	if err != nil {
		return nil, 0, err
	}
	now, wait := db.Now(), pollInterval
	if later := slices.IndexFunc(tenants, func(t lease.WaitingTenant) bool { return t.DueAt > now }); later >= 0 {
		tenants, wait = tenants[:later], min(wait, tenants[later].DueAt.Sub(now))
	}
	crowded := map[string]bool{}
	for i, waiting := range tenants[:min(len(tenants), maxAdmitted)] {
		own := d.byTenant[waiting.Tenant]
		others := len(d.senders) + len(ids) - own
		claim := lease.Claim{Tenant: waiting.Tenant, Share: d.node.Share()}
		// Endpoints that hang fill only part of a tenant's places, and leave the rest to those that answer.
		claim.Answering = own >= tenantLimit(maxSenders, others, false)
		claim.Limit = min(tenantLimit(maxSenders, others, claim.Answering)-own, max((maxAdmitted-len(ids))/(len(tenants)-i), 1))
		if claim.Answering {
			crowded[waiting.Tenant], wait = true, min(wait, recheckTime)
		}
		if claim.Limit <= 0 {
			continue
		}
		due, err := lease.Due(ctx, d.database, claim)
		if err != nil {
			return nil, 0, err
		}
		ids = append(ids, due...)
	}
	d.makeRoom(crowded)
	return ids, wait, nil
}

// makeRoom ends the idle senders of tenants that have no room for more, and those that have had their turn.
func (d *dispatcher) makeRoom(crowded map[string]bool) {
	if len(crowded) == 0 {
		return
	}
	for _, s := range d.senders {
		switch {
		case !crowded[s.Tenant] && d.byTenant[s.Tenant] <= tenantLimit(maxSenders, len(d.senders)-d.byTenant[s.Tenant], true):
		case time.Since(s.started) > turnTime:
			s.tellOnce(dismissed)
		default:
			s.tellOnce(crowding)
		}
	}
}

func (s *running) tellOnce(n news) {
	if s.told&n == 0 {
		s.told |= n
		s.mailbox.tell(n)
	}
}

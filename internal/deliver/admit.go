package deliver

import (
	"context"
	"slices"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
)

const (
	// maxAdmitted keeps an exchange of leases short.
	maxAdmitted = 1024
	// turnTime is how long a sender with work keeps its place while others wait for one.
	turnTime = 10 * time.Second
)

// admit picks webhooks that need a sender, evenly among tenants, and says when to look again.
func (d *dispatcher) admit(ctx context.Context) (admitted map[int64]tier, wait time.Duration, err error) {
	tenants, err := lease.WaitingTenants(ctx, d.database)
	if err != nil {
		return nil, 0, err
	}
	now, wait := db.Now(), pollInterval
	if later := slices.IndexFunc(tenants, func(t lease.WaitingTenant) bool { return t.DueAt > now }); later >= 0 {
		tenants, wait = tenants[:later], min(wait, tenants[later].DueAt.Sub(now))
	}
	admitted, crowded := map[int64]tier{}, map[string]bool{}
	for i, waiting := range tenants[:min(len(tenants), maxAdmitted)] {
		own := d.byTenant[waiting.Tenant]
		claim, tier := own.claim(placesFor(len(d.senders) + len(admitted) - own.total()))
		claim.Tenant, claim.Share = waiting.Tenant, d.node.Share()
		claim.Limit = min(claim.Limit, max((maxAdmitted-len(admitted))/(len(tenants)-i), 1))
		if tier != forAny {
			crowded[waiting.Tenant], wait = true, min(wait, recheckTime)
		}
		if claim.Limit <= 0 {
			continue
		}
		due, err := lease.Due(ctx, d.database, claim)
		if err != nil {
			return nil, 0, err
		}
		for _, webhook := range due {
			if admitted[webhook.ID] = tier; tier == forLatecomer {
				own.lastLate = max(own.lastLate, webhook.DueAt)
				d.byTenant[waiting.Tenant] = own
			}
		}
	}
	d.makeRoom(crowded)
	return admitted, wait, nil
}

// makeRoom ends the idle senders of tenants that have no room for more, and those that have had their turn.
func (d *dispatcher) makeRoom(crowded map[string]bool) {
	if len(crowded) == 0 {
		return
	}
	for _, s := range d.senders {
		switch own := d.byTenant[s.Tenant].total(); {
		case !crowded[s.Tenant] && own <= placesFor(len(d.senders)-own):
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

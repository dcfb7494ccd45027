package deliver

import (
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
)

const maxSenders = 10_000

// placesFor is how many senders a tenant may have: half of what other tenants leave.
func placesFor(others int) int { return (maxSenders - others) / 2 }

// tier is a part of a tenant's places. They are kept apart so that endpoints which hang
// cannot fill them all, nor those which answer keep the others out for good.
type tier int

const (
	forAny       tier = iota // a half
	forAnswering             // a quarter, for webhooks whose last attempt succeeded
	forLatecomer             // likewise, but those may all have begun to hang: so what falls due at one moment gets only part
	tiers
)

// places is what one tenant has of the node's senders.
type places struct {
	taken    [tiers]int
	lastLate db.Time // when the last latecomer that was let in fell due
}

func (p places) total() int { return p.taken[forAny] + p.taken[forAnswering] + p.taken[forLatecomer] }

// claim says which of a tenant's webhooks there is room for, among all its places.
func (p places) claim(all int) (lease.Claim, tier) {
	free := all - p.total()
	if room := all/2 - p.taken[forAny]; room > 0 && free > 0 {
		return lease.Claim{Limit: min(room, free)}, forAny
	}
	if room := all - all/2 - all/4 - p.taken[forAnswering]; room > 0 {
		return lease.Claim{Answering: true, Limit: min(room, free)}, forAnswering
	}
	room := min(all/4-p.taken[forLatecomer], free)
	return lease.Claim{Answering: true, DueAfter: p.lastLate, Limit: (room + 3) / 4}, forLatecomer
}

// countPlaces notes that a tenant has a sender more, or one less.
func (d *dispatcher) countPlaces(tenant string, t tier, change int) {
	own := d.byTenant[tenant]
	if own.taken[t] += change; own.total() == 0 {
		delete(d.byTenant, tenant)
	} else {
		d.byTenant[tenant] = own
	}
}

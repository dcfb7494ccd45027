package deliver

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

const (
	maxSenders          = 10_000
	maxSendersPerTenant = 2_000
	// Senders start at the pace at which they finish or turn out to be waiting on
	// a slow endpoint. Starting more at once would only use memory.
	maxStarting  = 256
	startingTime = 100 * time.Millisecond
	// turnTime is how long a sender keeps its place while others wait for one.
	turnTime = 10 * time.Second
	// pollInterval covers lost signals, dead nodes and other nodes' overdue work.
	pollInterval = time.Second
)

// dispatcher takes and gives up a node's leases, and runs a sender for each.
type dispatcher struct {
	*crew
	database *db.DB
	senders  map[int64]*job
	running  sync.WaitGroup
	exits    chan registry.Release
	releases []registry.Release // of senders that have ended

	unsure       bool // an exchange failed, and may have been committed all the same
	orphansFreed time.Time
}

// job is the dispatcher's own record of a sender.
type job struct {
	registry.Lease
	started time.Time
	inbox   *inbox
}

func newDispatcher(c *crew) *dispatcher {
	return &dispatcher{crew: c, database: c.Hooks.DB, senders: map[int64]*job{}, exits: make(chan registry.Release, maxStarting)}
}

// run leaves its last leases as they are: they are freed when the node leaves.
func (d *dispatcher) run(ctx context.Context) {
	defer d.running.Wait()
	for {
		due := d.database.Watch(db.WebhookDue)
		var wait time.Duration
		if !pause.Retry(ctx, d.Log, "look for due webhooks", func() (err error) { wait, err = d.round(ctx); return err }) {
			return
		}
		select {
		case <-ctx.Done():
			return
		case release := <-d.exits:
			d.retire(release)
		case <-due:
		case <-time.After(wait):
		}
	}
}

// round does one exchange of leases, and returns how long the next can wait.
func (d *dispatcher) round(ctx context.Context) (time.Duration, error) {
	for len(d.exits) > 0 {
		d.retire(<-d.exits)
	}
	if !d.node.Leased() {
		return startingTime, nil
	}
	if time.Since(d.orphansFreed) >= pollInterval {
		if err := registry.FreeOrphans(ctx, d.database); err != nil {
			return 0, err
		}
		d.orphansFreed = time.Now()
	}
	began := time.Now()
	own, err := registry.LeasedBy(ctx, d.database, d.node.ID, d.unsure)
	if err != nil {
		return 0, err
	}
	// A sender that has ended may not have seen the mark, so its release keeps it.
	own = slices.DeleteFunc(own, func(id int64) bool {
		return d.senders[id] == nil && slices.ContainsFunc(d.releases, func(r registry.Release) bool { return r.WebhookID == id })
	})
	fresh, wait, err := d.choose(ctx)
	if err == nil && len(own)+len(fresh)+len(d.releases) > 0 {
		wait, err = 0, d.exchange(ctx, append(own, fresh...))
	}
	if err == nil {
		d.looked.Store(&began)
	}
	return wait, err
}

// choose picks webhooks that need a sender, evenly among tenants.
func (d *dispatcher) choose(ctx context.Context) (ids []int64, wait time.Duration, err error) {
	tenants, err := registry.WaitingTenants(ctx, d.database)
	if err != nil {
		return nil, 0, err
	}
	now, wait := db.Now(), pollInterval
	if later := slices.IndexFunc(tenants, func(t registry.WaitingTenant) bool { return t.DueAt > now }); later >= 0 {
		tenants, wait = tenants[:later], min(wait, tenants[later].DueAt.Sub(now))
	}
	if len(tenants) == 0 {
		return nil, wait, nil
	}
	starting, byTenant := d.census()
	d.endTurns(byTenant)
	room := min(maxStarting-starting, maxSenders-len(d.senders))
	for i, waiting := range tenants {
		share := min(max((room-len(ids))/(len(tenants)-i), 1), room-len(ids), maxSendersPerTenant-byTenant[waiting.Tenant])
		if share <= 0 {
			wait = min(wait, startingTime)
			continue
		}
		due, err := registry.Due(ctx, d.database, waiting.Tenant, d.node.Share(), share)
		if err != nil {
			return nil, 0, err
		}
		ids = append(ids, due...)
	}
	return ids, wait, nil
}

func (d *dispatcher) census() (starting int, byTenant map[string]int) {
	now, byTenant := time.Now(), map[string]int{}
	for _, job := range d.senders {
		byTenant[job.Tenant]++
		if now.Sub(job.started) < startingTime {
			starting++
		}
	}
	return starting, byTenant
}

// endTurns asks the senders that have had their turn to end, where there is no room for more.
func (d *dispatcher) endTurns(byTenant map[string]int) {
	for _, job := range d.senders {
		crowded := len(d.senders) >= maxSenders || byTenant[job.Tenant] >= maxSendersPerTenant
		if crowded && time.Since(job.started) > turnTime {
			job.inbox.tell(&job.inbox.turnOver)
		}
	}
}

func (d *dispatcher) exchange(ctx context.Context, wanted []int64) error {
	var taken []registry.Lease
	err := d.database.Write(ctx, func(tx *db.Tx) (err error) {
		taken, err = registry.Exchange(ctx, tx, d.node.ID, d.releases, wanted)
		// The commit tells the API that a change has been seen, so senders must know before it.
		for _, lease := range taken {
			if job := d.senders[lease.WebhookID]; job != nil && job.Revision != lease.Revision {
				job.Revision = lease.Revision
				job.inbox.tell(&job.inbox.revised)
			}
		}
		return err
	})
	if d.unsure = err != nil; err != nil {
		for i := range d.releases {
			d.releases[i].DueAt = db.Now() // in case one is repeated after its lease was taken anew
		}
		return err
	}
	d.releases = nil
	for _, lease := range taken {
		if job := d.senders[lease.WebhookID]; job != nil {
			job.inbox.tell(&job.inbox.queued)
		} else {
			d.start(ctx, lease)
		}
	}
	return nil
}

func (d *dispatcher) start(ctx context.Context, lease registry.Lease) {
	s := newSender(d.crew, lease.WebhookID)
	d.senders[lease.WebhookID] = &job{Lease: lease, started: time.Now(), inbox: s.inbox}
	d.running.Go(func() {
		release := registry.Release{WebhookID: lease.WebhookID}
		if next := s.run(ctx); next != db.Forever {
			release.DueAt = next
		}
		select {
		case d.exits <- release:
		case <-ctx.Done():
		}
	})
}

func (d *dispatcher) retire(release registry.Release) {
	if inbox := d.senders[release.WebhookID].inbox; inbox.queued.Load() || inbox.revised.Load() {
		release.DueAt = db.Now() // the news came as it was ending
	}
	delete(d.senders, release.WebhookID)
	d.releases = append(d.releases, release)
}

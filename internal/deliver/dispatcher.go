package deliver

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
)

const (
	// pollInterval covers lost signals, dead nodes and other nodes' overdue work.
	pollInterval = time.Second
	// markTime is how long a lease stays noted as due after its sender has been told.
	// Clearing the note is a write, which need not compete with the sending.
	markTime = 250 * time.Millisecond
)

// dispatcher takes and gives up a node's leases, and runs a sender for each.
type dispatcher struct {
	shared
	database *db.DB
	node     *lease.Node
	looked   atomic.Pointer[time.Time] // when the last look for changes to webhooks began

	senders  map[int64]*running
	byTenant map[string]places
	group    sync.WaitGroup
	exits    chan lease.Release
	releases map[int64]db.Time // of senders that have ended

	unsure       bool // an exchange failed, and may have been committed all the same
	orphansFreed time.Time
}

// running is the dispatcher's own record of a sender.
type running struct {
	lease.Lease
	tier    tier
	started time.Time
	marked  time.Time // since when its lease is known to be noted as due
	mailbox *mailbox
	told    news // by tellOnce
}

func newDispatcher(database *db.DB, node *lease.Node) *dispatcher {
	d := &dispatcher{
		database: database, node: node, senders: map[int64]*running{}, byTenant: map[string]places{},
		exits: make(chan lease.Release, maxAdmitted), releases: map[int64]db.Time{},
	}
	d.looked.Store(new(time.Now()))
	return d
}

func (d *dispatcher) maySend() bool {
	return d.node.Leased() && time.Since(*d.looked.Load()) < lease.NoticeTime
}

func (d *dispatcher) prefers(webhookID int64) bool { return d.node.Share().Has(webhookID) }

// run leaves its last leases as they are: they are freed when the node leaves.
func (d *dispatcher) run(ctx context.Context) {
	for ctx.Err() == nil {
		due := d.database.Watch(db.WebhookDue)
		var wait time.Duration
		pause.Retry(ctx, d.Log, "look for due webhooks", func() (err error) { wait, err = d.round(ctx); return err })
		select {
		case <-ctx.Done():
		case release := <-d.exits:
			d.retire(release)
		case <-due:
		case <-time.After(wait):
		}
	}
	for _, s := range d.senders {
		s.mailbox.tell(dismissed)
	}
	d.group.Wait()
}

// round does one exchange of leases, and returns how long the next can wait.
func (d *dispatcher) round(ctx context.Context) (time.Duration, error) {
	for len(d.exits) > 0 {
		d.retire(<-d.exits)
	}
	if !d.node.Leased() {
		return recheckTime, nil
	}
	if time.Since(d.orphansFreed) >= pollInterval {
		if err := lease.FreeOrphans(ctx, d.database); err != nil {
			return 0, err
		}
		d.orphansFreed = time.Now()
	}
	began := time.Now()
	marks, err := lease.Marks(ctx, d.database, d.node.ID, d.unsure)
	if err != nil {
		return 0, err
	}
	marked := d.notice(marks)
	admitted, wait, err := d.admit(ctx)
	if len(marks) > 0 {
		wait = min(wait, markTime)
	}
	if err == nil && len(marked)+len(admitted)+len(d.releases) > 0 {
		wait, err = 0, d.exchange(ctx, marked, admitted)
	}
	if err == nil {
		d.looked.Store(&began)
	}
	return wait, err
}

// notice tells senders that their queues have grown, and returns the marked leases that need an exchange now.
func (d *dispatcher) notice(marks []lease.Mark) (ids []int64) {
	now := time.Now()
	for _, mark := range marks {
		if _, ended := d.releases[mark.WebhookID]; ended {
			continue // its sender may not have seen the mark, so its release keeps it
		}
		s := d.senders[mark.WebhookID]
		if s != nil {
			s.noteAdditions(mark.Additions)
			s.marked = cmp.Or(s.marked, now)
		}
		if s == nil || s.Revision != mark.Revision || now.Sub(s.marked) >= markTime {
			ids = append(ids, mark.WebhookID)
		}
	}
	return ids
}

func (s *running) noteAdditions(additions int64) {
	if s.Additions != additions {
		s.Additions = additions
		s.mailbox.tell(queued)
	}
}

func (d *dispatcher) exchange(ctx context.Context, marked []int64, admitted map[int64]tier) error {
	wanted := slices.AppendSeq(marked, maps.Keys(admitted))
	releases := make([]lease.Release, 0, len(d.releases))
	for id, due := range d.releases {
		releases = append(releases, lease.Release{WebhookID: id, DueAt: due})
	}
	var taken []lease.Lease
	err := d.database.Write(ctx, func(tx *db.Tx) (err error) {
		taken, err = lease.Exchange(ctx, tx, d.node.ID, releases, wanted)
		// The commit tells the API that a change has been seen, so senders must know before it.
		for _, l := range taken {
			if s := d.senders[l.WebhookID]; s != nil && s.Revision != l.Revision {
				s.Revision = l.Revision
				s.mailbox.tell(revised)
			}
		}
		return err
	})
	if d.unsure = err != nil; err != nil {
		for id := range d.releases {
			d.releases[id] = db.Now() // in case one is repeated after its lease was taken anew
		}
		return err
	}
	clear(d.releases)
	d.start(ctx, admitted, slices.DeleteFunc(taken, func(l lease.Lease) bool {
		s := d.senders[l.WebhookID]
		if s != nil {
			s.noteAdditions(l.Additions)
			s.marked = time.Time{}
		}
		return s != nil
	}))
	return nil
}

func (d *dispatcher) start(ctx context.Context, admitted map[int64]tier, leases []lease.Lease) {
	if len(leases) == 0 {
		return
	}
	ids := make([]int64, len(leases))
	for i, l := range leases {
		ids[i] = l.WebhookID
	}
	hooks, _, _ := d.Hooks.ForSending(ctx, ids) // a sender that gets none reads its own, and reports the fault
	for _, l := range leases {
		s := newSender(&d.shared, l.WebhookID, l.Tenant, hooks[l.WebhookID])
		d.senders[l.WebhookID] = &running{Lease: l, tier: admitted[l.WebhookID], started: time.Now(), mailbox: s.mailbox}
		d.countPlaces(l.Tenant, admitted[l.WebhookID], 1)
		d.group.Go(func() {
			release := lease.Release{WebhookID: l.WebhookID}
			if next := s.run(ctx); next != db.Forever {
				release.DueAt = next
			}
			select {
			case d.exits <- release:
			case <-ctx.Done():
			}
		})
	}
}

func (d *dispatcher) retire(release lease.Release) {
	s := d.senders[release.WebhookID]
	if s.mailbox.take().news&(queued|revised) != 0 {
		release.DueAt = db.Now() // the news came as it was ending
	}
	delete(d.senders, s.WebhookID)
	d.countPlaces(s.Tenant, s.tier, -1)
	d.releases[s.WebhookID] = release.DueAt
}

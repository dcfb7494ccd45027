package deliver

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// addCrowd gives the shop webhooks on one contract, which share an endpoint.
func (b *bubble) addCrowd(count int, contract, url string, edits ...func(*registry.Draft)) {
	for contracts := range slices.Chunk(slices.Repeat([]string{contract}, count), 1000) {
		draft := queuetest.Draft("shop", url)
		draft.Filter.ContractID, draft.ContractIDs, draft.TimeoutSeconds = "", contracts, 60
		for _, edit := range edits {
			edit(&draft)
		}
		b.Add(draft)
	}
}

func TestHangingWebhooksDelayNoneOfTheirTenantsThatAnswer(t *testing.T) {
	for name, c := range map[string]struct {
		crowds   []int // each starts to hang at a ledger of its own
		events   int
		answered bool
	}{
		"more than the places for new ones": {[]int{2600}, 2, false},
		"enough to take all requests":       {[]int{128}, 16, true},
		"more than all places":              {[]int{4100, 1000}, 1, true},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, b *bubble) {
				healthy := b.add("shop", 100*time.Millisecond, 1)
				defer b.send()()
				time.Sleep(time.Minute) // its sender has ended
				for i, count := range c.crowds {
					b.addCrowd(count, simnet.Contract(fmt.Sprint(i)), slowURL("hanging", time.Hour))
					if c.answered {
						b.exec(`UPDATE leases SET last_success_at = 1 WHERE last_success_at IS NULL`)
					}
					b.Emit(queuetest.Transfers(simnet.Contract(fmt.Sprint(i)), c.events)...)
					time.Sleep(3 * time.Second)
				}
				b.Emit(queuetest.Transfers(simnet.Contract("shop"), 100)...)
				time.Sleep(time.Second) // at its full concurrency it needs 0.7 s
				if delivered := len(b.List(healthy, "delivered")); delivered != 101 {
					t.Errorf("%d of 101 were delivered", delivered)
				}
				most := maxSenders/2 + spareAmounts[requestSlots]/2
				if !c.answered {
					most /= 2
				}
				if hanging, _ := b.requests("hanging"); hanging > most {
					t.Errorf("%d requests hang", hanging)
				}
			})
		})
	}
}

// slowQueries takes a second for each query that is one sender's own, and counts those under way.
type slowQueries struct {
	storage
	underWay chan struct{}
}

func (s slowQueries) pause() {
	s.underWay <- struct{}{}
	time.Sleep(time.Second)
	<-s.underWay
}

func (s slowQueries) awaitsHistory(ctx context.Context, webhookID int64) (bool, error) {
	s.pause()
	return s.storage.awaitsHistory(ctx, webhookID)
}

func (s slowQueries) keepDecoded(ctx context.Context, items []*queue.Item) error {
	s.pause()
	return s.storage.keepDecoded(ctx, items)
}

func TestATenantsSendersTakeTurnsAtTheDatabase(t *testing.T) {
	for name, edit := range map[string]func(*registry.Draft){
		"ordered": func(d *registry.Draft) { d.Ordered = true },
		"decoded": func(d *registry.Draft) { d.Decode = true },
	} {
		inBubble(t, func(t *testing.T, b *bubble) {
			b.config.Decoder = stuckDecoder{}
			b.addCrowd(10, queuetest.Token, slowURL("shop", 0), edit)
			b.Emit(queuetest.Transfers(queuetest.Token, 1)...)
			underWay, most := make(chan struct{}, 10), 0
			defer b.sendThrough(func(s storage) storage { return slowQueries{s, underWay} })()
			for range 80 {
				time.Sleep(time.Second / 2)
				most = max(most, len(underWay))
			}
			if begun, _ := b.requests("shop"); begun != 10 || most != maxQueries {
				t.Errorf("%s: %d of 10 were sent, with %d queries at once", name, begun, most)
			}
		})
	}
}

func TestSendersAndTheirTurns(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		b.add("0", 0, 1)
		for name, c := range map[string]struct {
			senders, tenants int
			age              time.Duration
			admitted         bool
			told             news
		}{
			"a tenant with room":  {2499, 1, time.Hour, true, 0},
			"a full tenant":       {2500, 1, 10*time.Second + time.Millisecond, false, dismissed},
			"a turn not yet over": {2500, 1, 10*time.Second - time.Millisecond, false, crowding},
			"a node with room":    {9000, 100, time.Hour, true, 0},
			"a full node":         {9900, 100, time.Hour, false, dismissed},
		} {
			d := newDispatcher(b.DB, b.node)
			for i := range c.senders {
				l := lease.Lease{Tenant: fmt.Sprint(i % c.tenants)}
				d.senders[int64(-i)] = &running{Lease: l, started: time.Now().Add(-c.age), mailbox: newMailbox()}
				d.countPlaces(l.Tenant, forAny, 1)
			}
			admitted, _, err := d.admit(t.Context())
			queuetest.Check(t, err)
			if told := d.senders[0].mailbox.take().news; (len(admitted) > 0) != c.admitted || told != c.told {
				t.Errorf("%s: admitted %v, and told %b", name, admitted, told)
			}
		}
	})
}

func TestWhoGetsAFreePlace(t *testing.T) {
	for name, c := range map[string]struct {
		taken [tiers]int
		want  lease.Claim
	}{
		"any webhook, beside busy ones that answer": {[tiers]int{499, 250, 250}, lease.Claim{Limit: 1}},
		"one that answers, beside latecomers":       {[tiers]int{500, 249, 250}, lease.Claim{Answering: true, Limit: 1}},
		"latecomers, for part of the rest":          {[tiers]int{500, 250, 50}, lease.Claim{Answering: true, DueAfter: 7, Limit: 50}},
		"a latecomer, for the last":                 {[tiers]int{500, 250, 249}, lease.Claim{Answering: true, DueAfter: 7, Limit: 1}},
		"none, once other tenants have come":        {[tiers]int{0, 500, 500}, lease.Claim{Answering: true, DueAfter: 7}},
	} {
		got, _ := places{taken: c.taken, lastLate: 7}.claim(1000)
		if got.Limit = max(got.Limit, 0); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

// noteCommits tells of each commit's reports.
type noteCommits struct {
	storage
	note func([]*report)
}

func (s noteCommits) record(ctx context.Context, commit int64, reports []*report) (recorded, error) {
	s.note(reports)
	time.Sleep(100 * time.Millisecond)
	return s.storage.record(ctx, commit, reports)
}

func TestOneTenantsFailuresKeepCommitsShort(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		const webhooks, batch = 40, 100
		b.addCrowd(webhooks, queuetest.Token, slowURL("broken", time.Second), func(d *registry.Draft) {
			d.BatchSize, d.RetrySchedule = batch, []int{1000}
		})
		b.Emit(queuetest.Transfers(queuetest.Token, batch)...)
		b.add("bank", time.Second+time.Millisecond, 1)
		var largest, total, beforeBank int
		stop := b.sendThrough(func(s storage) storage {
			return noteCommits{s, func(reports []*report) {
				rows := 0
				for _, r := range reports {
					if r.Tenant == "bank" {
						beforeBank = total
					} else {
						rows += len(r.Items)
					}
				}
				largest, total = max(largest, rows), total+rows
			}}
		})
		time.Sleep(5 * time.Second)
		if stop(); total != webhooks*batch || largest > rowsPerCommit || beforeBank > rowsPerCommit {
			t.Errorf("of %d failures, one commit had %d, and %d came before another tenant's success", total, largest, beforeBank)
		}
	})
}

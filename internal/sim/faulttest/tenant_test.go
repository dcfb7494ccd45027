//go:build unix

package faulttest

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/sorohook/sorohook/indexer"
)

const (
	minWebhooks = 8
	maxWebhooks = 16
	// veterans are never deleted, and so live through every fault.
	veterans = 4
)

type webhook struct {
	history
	id   int64
	path string // of its endpoint
	list string // of accounts, if it has one
}

func (w *webhook) selection() selection { return w.after(len(w.changes)) }

func (w *webhook) route() string { return fmt.Sprint("/webhooks/", w.id) }

// tenant creates, changes and deletes webhooks, and keeps the history of each.
type tenant struct {
	*client
	random      *rand.Rand
	receiver    *receiver
	firstLedger uint32
	all, live   []*webhook
	edits       atomic.Int64
	claims      int // deliveries that were shown as delivered, and checked
	hasLists    bool

	editing sync.Mutex // keeps a failover from beginning or ending within an edit
}

const childrenList = "children"

func newTenant(t *testing.T, random *rand.Rand, network *network, receiver *receiver, nodes ...*node) *tenant {
	client := newClient(t, nodes...)
	if !client.reaches(network.Tip()) {
		t.Fatal("ingestion did not start")
	}
	return &tenant{client: client, random: random, receiver: receiver, firstLedger: network.First()}
}

func (t *tenant) useLists() {
	t.do(http.MethodPut, "/lists/"+childrenList, &settings{Follow: fmt.Appendf(nil, `{"contract_id":%q,"events":["deploy"],"address":"data"}`, factory)})
	t.hasLists = true
}

func (t *tenant) editAtRandom() {
	t.editing.Lock()
	defer t.editing.Unlock()
	t.edits.Add(1)
	w := pick(t.random, t.live)
	switch roll := t.random.IntN(10); {
	case roll < 2 && len(t.live) < maxWebhooks:
		t.create()
	case roll < 4 && len(t.live) > minWebhooks:
		t.delete(pick(t.random, t.live[veterans:]))
	case roll < 6 && !t.backfilling(w): // history follows the filter of the moment, which no client can pin down
		t.refilter(w)
	default:
		t.do(http.MethodPatch, w.route(), &settings{Status: pick(t.random, []string{"active", "active", "active", "inactive"}), BatchSize: t.batchSize()})
	}
}

// awaitEdits reports whether more edits begin.
func (t *tenant) awaitEdits(count int64) bool {
	count += t.edits.Load()
	return await(func() bool { return t.edits.Load() >= count || t.t.Failed() })
}

func (t *tenant) batchSize() int { return pick(t.random, []int{1, 1, 7, 100}) }

func (t *tenant) randomFilter(children bool) (selection, *settings) {
	s := selection{children: children, name: pick(t.random, append([]string{""}, names...))}
	body := &settings{ContractList: childrenList, Topic1: []byte("null")}
	if !children {
		s.contract = pick(t.random, contracts)
		body.Contract, body.ContractList = s.contract, ""
	}
	if s.name != "" {
		body.Topic1 = fmt.Appendf(nil, `{"symbol":%q}`, s.name)
	}
	return s, body
}

func (t *tenant) create() {
	n := len(t.all)
	w := &webhook{path: fmt.Sprint("/", n), history: history{ordered: n%2 == 0, owed: everything}}
	s, body := t.randomFilter(t.hasLists && n%3 == 1)
	if t.hasLists && n%3 == 2 {
		w.list = fmt.Sprint("accounts-", n)
		s, body = selection{accounts: 1}, &settings{AddressList: w.list}
		t.do(http.MethodPut, "/lists/"+w.list, &settings{})
		t.do(http.MethodPost, "/lists/"+w.list+"/add", &settings{Addresses: accounts[:1]})
	}
	body.Endpoint, body.Secret, body.Ordered, body.BatchSize = t.receiver.url+w.path, secretFor(w.path), w.ordered, t.batchSize()
	body.RetrySchedule = slices.Repeat([]int{1}, 20)
	first := change{selection: s, earliest: t.cursor()}
	if n%4 >= 2 {
		body.StartLedger = max(first.earliest-t.random.Uint32N(500), t.firstLedger)
	}
	var err error
	if !await(func() bool { w.id, err = t.tryCreate(body); return err == nil }) {
		t.t.Fatalf("create a webhook: %v", err)
	}
	if first.latest = t.cursor(); body.StartLedger != 0 {
		first.earliest, first.latest = body.StartLedger-1, body.StartLedger-1
	}
	w.changes = []change{first}
	t.all, t.live = append(t.all, w), append(t.live, w)
}

// tryCreate finds out whether a call that failed made the webhook all the same.
func (t *tenant) tryCreate(body *settings) (int64, error) {
	created, err := t.try(http.MethodPost, "/webhooks", body)
	if err == nil || len(t.live) == 0 {
		return created.ID, err
	}
	t.do(http.MethodPatch, t.live[0].route(), &settings{}) // waits behind any commit that is still on its way
	for _, listed := range t.do(http.MethodGet, "/webhooks", nil).Webhooks {
		if listed.Endpoint == body.Endpoint {
			return listed.ID, nil
		}
	}
	return 0, err
}

func (t *tenant) refilter(w *webhook) {
	if w.list == "" {
		s, body := t.randomFilter(w.selection().children)
		t.change(w, s, http.MethodPatch, w.route(), body)
		return
	}
	account, s, verb := t.random.IntN(len(accounts)), w.selection(), "/add"
	if s.accounts ^= 1 << account; s.accounts < w.selection().accounts {
		verb = "/remove"
	}
	t.change(w, s, http.MethodPost, "/lists/"+w.list+verb, &settings{Addresses: accounts[account : account+1]})
}

func (t *tenant) delete(w *webhook) {
	t.checkClaims(w)
	w.owed = t.sentThrough(w)
	t.change(w, selection{}, http.MethodDelete, w.route(), nil)
	t.live = slices.DeleteFunc(t.live, func(other *webhook) bool { return other == w })
}

func (t *tenant) change(w *webhook, to selection, method, path string, body *settings) {
	earliest := t.cursor()
	t.do(method, path, body)
	w.changes = append(w.changes, change{to, earliest, t.cursor()})
}

// checkpoint notes the webhooks as they are. The function that it returns forgets all
// later edits, as a failover has, but excuses what they may have sent up to a ledger.
func (t *tenant) checkpoint() (rollBack func(lastLedger uint32)) {
	cursor, live, kept := t.cursor(), slices.Clone(t.live), map[*webhook]history{}
	for _, w := range t.all {
		kept[w] = w.history
	}
	return func(lastLedger uint32) {
		t.live = live
		for _, w := range t.all {
			before := kept[w]
			for _, c := range w.changes[max(len(before.changes)-1, 0):] {
				if before.changes != nil {
					c.earliest = cursor
				}
				w.undone = append(w.undone, change{c.selection, c.earliest, lastLedger})
			}
			w.changes, w.owed = slices.Clip(before.changes), before.owed
		}
	}
}

func (t *tenant) backfilling(w *webhook) bool {
	return t.do(http.MethodGet, w.route(), nil).Backfill.Status == "running"
}

// sentThrough returns a ledger up to which the server says that it has nothing left to send.
func (t *tenant) sentThrough(w *webhook) uint32 {
	if t.backfilling(w) {
		return 0
	}
	through := t.cursor()
	for _, status := range []string{"pending", "retrying"} { // the order in which a delivery passes through them
		queued := t.do(http.MethodGet, fmt.Sprintf("/webhooks/deliveries?limit=100&webhook_id=%d&status=%s", w.id, status), nil)
		if queued.HasMore {
			return 0
		}
		for _, delivery := range queued.Deliveries {
			id, err := indexer.ParseEventID(delivery.EventID)
			if err != nil {
				t.t.Fatal(err)
			}
			through = min(through, id.Ledger-1)
		}
	}
	return through
}

// checkClaims holds that whatever the server shows as delivered has arrived.
func (t *tenant) checkClaims(w *webhook) {
	for page := (answer{HasMore: true}); page.HasMore; {
		page = t.do(http.MethodGet, fmt.Sprintf("/webhooks/deliveries?limit=100&webhook_id=%d&status=delivered&cursor=%s", w.id, page.NextCursor), nil)
		arrivals := t.receiver.at(w.path)
		for _, delivery := range page.Deliveries {
			if t.claims++; !slices.Contains(arrivals, delivery.EventID) {
				t.t.Errorf("webhook %d shows %s as delivered, which has not arrived", w.id, delivery.EventID)
			}
		}
	}
}

// drain resumes every webhook, and waits until all up to a ledger is sent.
func (t *tenant) drain(ledger uint32) {
	for _, w := range t.live {
		t.do(http.MethodPatch, w.route(), &settings{Status: "active"})
	}
	for _, w := range t.live {
		if !await(func() bool { return t.sentThrough(w) >= ledger }) {
			t.t.Fatalf("webhook %d is stuck after ledger %d of %d", w.id, t.sentThrough(w), ledger)
		}
	}
}

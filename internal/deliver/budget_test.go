package deliver

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func takeAll(a *account, answering bool) (slots int) {
	a.setAnswering(answering)
	a.take(payloadBytes, 1)
	for a.take(requestSlots, 1) {
		slots++
	}
	return slots
}

func TestBudgetAlwaysLeavesRoomForTheNext(t *testing.T) {
	b := newBudget()
	for _, c := range []struct {
		who, tenant string
		answering   bool
		want        int
	}{
		{"an endpoint that hangs", "shop", false, 513},
		{"another", "shop", false, 1},
		{"one that answers, for a third of the whole", "shop", true, 684},
		{"another tenant's, for half of the rest", "bank", true, 427},
	} {
		if got := takeAll(b.open(c.tenant), c.answering); got != c.want {
			t.Errorf("%s got %d requests, want %d", c.who, got, c.want)
		}
	}
}

func TestEndpointsThatHangInWavesLeaveAQuarter(t *testing.T) {
	b := newBudget()
	for range 100 {
		wave := b.open("shop")
		takeAll(wave, true)
		wave.setAnswering(false)
	}
	if free := spareAmounts[requestSlots] - b.held[requestSlots]; free < spareAmounts[requestSlots]/4 {
		t.Errorf("%d requests are left for other tenants", free)
	}
}

func TestBudgetHoldsItsBoundAndGetsAllBack(t *testing.T) {
	const largest = 64 << 10
	b, random := newBudget(), rand.New(rand.NewPCG(1, 1))
	var accounts []*account
	for i := range 50 {
		accounts = append(accounts, b.open(fmt.Sprint(i%7)))
	}
	for range 50_000 {
		a, r, amount := accounts[random.IntN(len(accounts))], requestSlots, 1
		if random.IntN(2) == 0 {
			r, amount = payloadBytes, 1+random.IntN(largest)
		}
		if random.IntN(500) == 0 {
			a.give(r, a.held[r])
		}
		a.setAnswering(random.IntN(2) == 0)
		if first := a.held[r] == 0; !a.take(r, amount) && first {
			t.Fatal("a sender that held nothing had to wait")
		}
		if b.held[requestSlots] > spareAmounts[requestSlots] || b.held[payloadBytes] > spareAmounts[payloadBytes] {
			t.Fatalf("the node holds %v", b.held)
		}
	}
	for _, a := range accounts {
		a.close()
	}
	if b.held != (amounts{}) || len(b.tenants) != 0 {
		t.Errorf("%v is still held, by %d tenants", b.held, len(b.tenants))
	}
}

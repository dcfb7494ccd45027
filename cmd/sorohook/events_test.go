package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// amounts lists the values of the payloads that --json printed.
func amounts(t *testing.T, lines string) string {
	t.Helper()
	var all []string
	for line := range strings.Lines(lines) {
		all = append(all, decode[client.Event](t, line).Data.Brief())
	}
	return strings.Join(all, " ")
}

func TestEventsAreQueriedByEveryFilter(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	first := u.server.Index(t, payment(1), payment(2))
	last := u.server.Index(t, simnet.Fee(coin, payer, 3), simnet.Transfer(simnet.Contract("other"), seller, payer, 4))
	newest := decode[client.Event](t, u.succeed("events", "--json", "--limit", "1"))
	for flags, want := range map[string]string{
		"":                                "4 3 2 1",
		"--order asc --limit 3":           "1 2 3",
		"--contract " + coin:              "3 2 1",
		"--contract native":               "",
		"--event fee,mint":                "3",
		"--address " + seller:             "4 2 1",
		"--topic1 * --topic2 " + seller:   "4",
		"--data >1 --data amount!=3":      "4 2",
		"--from-ledger " + cell(last):     "4 3",
		"--to-ledger " + cell(first):      "2 1",
		"--limit 1 --cursor " + newest.ID: "3",
	} {
		if got := amounts(t, u.succeed(strings.Fields("events --json "+flags)...)); got != want {
			t.Errorf("%s gave %q, want %q", flags, got, want)
		}
	}
	wantPhrases(t, u.succeed("events"), cell(last)+" "+client.ShortAddress(coin)+" fee("+client.ShortAddress(payer)+") 3")
	wantPhrases(t, u.succeed("events", "--decode"), `{"name":"fee","fields":{"from":"`+payer)
	u.refuse("--tx-hash: it must be 64 hex digits", "events", "--tx-hash", "abc")
	u.refuse("it is empty", "events", "--tx-hash", "")
	early := start(t, u.with("events", "--from-ledger", "5", "--to-ledger", "9")...)
	early.await(early.err, `The index begins at ledger (\d+)`)
	u.refuse("--to-ledger", "events", "--follow", "--to-ledger", "5")
}

func TestEventsAreReadAcrossPages(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	u.server.Index(t, slices.Repeat([]xdr.ContractEvent{payment(1)}, 1100)...)
	p := start(t, u.with("events", "--limit", "1050")...)
	cursor := p.await(p.err, `--cursor (\S+)\n`)
	if got, rest := strings.Count(p.out.String(), "\n"), strings.Count(u.succeed("events", "--limit", "99", "--cursor", cursor), "\n"); got != 1050 || rest != 50 {
		t.Errorf("it printed %d events and then %d, want 1050 and 50", got, rest)
	}
}

func TestFollowingStartsAtTheNextLedger(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	u.server.Index(t, payment(1))
	p := start(t, u.with("events", "--follow", "--json", "--event", "transfer")...)
	p.await(p.err, "Waiting for events")
	u.server.Index(t, simnet.Fee(coin, payer, 2), payment(3))
	p.await(p.out, "\n")
	if err, got := p.interrupt(), amounts(t, p.out.String()); err != nil || got != "3" {
		t.Errorf("it printed %q and ended with %v", got, err)
	}
}

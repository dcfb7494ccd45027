package main

import (
	"net/http"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/webhooks"
)

func TestACreatedWebhookGetsWhatItAskedFor(t *testing.T) {
	t.Parallel()
	u, endpoint := newUser(t), servertest.NewEndpoint(t, nil)
	created := decode[api.Created](t, u.succeed("webhooks", "create", endpoint.URL, "--json",
		"--contract", coin, "--topic1", "symbol:transfer", "--topic3", seller, "--data", "amount >= 100", "--header", "X-Key: a, b:c",
		"--name", "sales", "--signature", "sha256", "--decode", "--ordered", "--timeout", "5s", "--retry-schedule", "1,120"))
	u.server.Index(t, payment(99), simnet.Transfer(coin, seller, payer, 500), payment(100))

	request := endpoint.Await(1)[0]
	if err := webhooks.Verify(created.Secret, request.Header, request.Body); err != nil {
		t.Error(err)
	}
	wantPhrases(t, string(request.Body), `"amount":"100"`)
	if request.Header.Get("X-Key") != "a, b:c" || request.Header.Get("X-Webhook-Signature") == "" {
		t.Errorf("the headers are %v", request.Header)
	}
	wantPhrases(t, u.succeed("webhooks", "show", cell(created.ID)), "Contract "+coin, "Topic 1 symbol:transfer", "Topic 3 "+seller,
		"Data amount>=100", "Headers X-Key", "Retries after 1s, 2m", "Timeout 5s", "Ordered true")
	wantPhrases(t, u.succeed("webhooks", "list"), "ID STATUS", "active 0 sales "+endpoint.URL, "topic1=transfer", "amount>=100")
}

func TestAWebhooksLife(t *testing.T) {
	t.Parallel()
	u, endpoint := newUser(t), servertest.NewEndpoint(t, nil)
	wantPhrases(t, u.succeed("webhooks", "create", endpoint.URL, "--contract", "native,"+coin, "--event", "mint", "--event", "transfer"),
		"native", coin, "Event mint, transfer", "Secret whsec_")
	id := cell(decode[[]api.Webhook](t, u.succeed("webhooks", "list", "--json"))[0].ID)

	u.succeed("webhooks", "pause", id)
	ledger := u.server.Index(t, payment(1))
	wantPhrases(t, u.succeed("webhooks", "show", id), "Status inactive")
	u.succeed("webhooks", "resume", id)
	endpoint.Await(1)

	u.succeed("webhooks", "replay", id, "--from-ledger", cell(ledger))
	if payloads := endpoint.AwaitPayloads(2); payloads[0].ID != payloads[1].ID {
		t.Errorf("the replay sent %s, want %s", payloads[1].ID, payloads[0].ID)
	}
	wantPhrases(t, u.succeed("webhooks", "show", id), "ledgers "+cell(ledger)+" to "+cell(ledger))
	wantPhrases(t, u.succeed("webhooks", "cancel-replay", id), "no replay under way")

	wantPhrases(t, u.succeed("webhooks", "test", id), "Answer 200")
	endpoint.SetAnswer(servertest.Status(http.StatusBadGateway))
	u.refuse("the test failed: the endpoint answered 502", "webhooks", "test", id)
	u.refuse("the test failed", "webhooks", "test", id, "--json")

	wantPhrases(t, u.succeed("webhooks", "delete", id), "Deleted webhook "+id)
	u.refuse("there is no such webhook", "webhooks", "show", id)
	if got := u.succeed("webhooks", "list", "--json"); got != "[]\n" {
		t.Errorf("the list is %q", got)
	}
}

func TestCreateRefusesBadInputAndStoresNothing(t *testing.T) {
	t.Parallel()
	u, endpoint := newUser(t), servertest.NewEndpoint(t, nil)
	for phrase, flags := range map[string][]string{
		"say which events to send":           nil,
		"--contract: it is empty":            {"--event", "mint", "--contract", ""},
		"--topic2: it is empty":              {"--event", "mint", "--topic2", " "},
		"write symbol:transfer":              {"--topic1", "transfer"},
		"checksum":                           {"--contract", coin[:20] + strings.Repeat("A", 36)},
		`--data: "amount" is not`:            {"--event", "mint", "--data", "amount"},
		`--data: "amount=>1" is not`:         {"--event", "mint", "--data", "amount=>1"},
		"--header: it must be written as":    {"--event", "mint", "--header", "X-Key"},
		"--timeout: it must be whole":        {"--event", "mint", "--timeout", "500ms"},
		"--timeout: it must be from 1 to 60": {"--event", "mint", "--timeout", "2m"},
	} {
		u.refuse(phrase, append([]string{"webhooks", "create", endpoint.URL}, flags...)...)
	}
	if got := u.succeed("webhooks", "list"); got != "" {
		t.Errorf("these were stored:\n%s", got)
	}
}

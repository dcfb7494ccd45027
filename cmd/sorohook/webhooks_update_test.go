package main

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/webhooks"
)

func TestUpdateChangesOnlyWhatIsGiven(t *testing.T) {
	u, endpoint := newUser(t), servertest.NewEndpoint(t, nil)
	u.succeed("webhooks", "create", endpoint.URL, "--contract", coin, "--topic2", payer, "--verify", "--ordered", "--rate-limit", "5", "--header", "X-A: 1")
	t.Setenv("SOROHOOK_NAME", "meant for create")
	t.Setenv("SOROHOOK_EVENT", "meant_for_events")
	u.refuse("say what to change", "webhooks", "update", "1")
	stale := regexp.MustCompile(`ETag +(\S+)`).FindStringSubmatch(u.succeed("webhooks", "show", "1"))[1]
	wantPhrases(t, u.succeed("webhooks", "update", "1", "--dry-run", "--timeout", "9"), "Timeout 9s")

	u.succeed("webhooks", "update", "001", "--if-match", stale, "--contract", "XLM", "--header", "X-B: 2", "--concurrency", "64", "--clear", "topic2,rate-limit")
	w := decode[api.Webhook](t, u.succeed("webhooks", "show", "1", "--json"))
	if w.Name != nil || w.Events != nil || w.ContractID != nil || w.Topic2 != nil || w.RateLimit != nil || !w.Ordered || w.TimeoutSeconds != 30 || w.Concurrency != 64 {
		t.Errorf("it is now %+v", w)
	}
	u.refuse("has changed since", "webhooks", "delete", "1", "--if-match", stale)
	u.refuse("--concurrency: ", "webhooks", "update", "1", "--concurrency", "9,999")
	u.refuse("--clear: ", "webhooks", "update", "1", "--clear", "endpoint")

	secret := strings.TrimSpace(u.succeed("webhooks", "rotate-secret", "1"))
	u.succeed("webhooks", "verify", "1")
	request := endpoint.Await(1)[0]
	if err := webhooks.Verify(secret, request.Header, request.Body); err != nil || request.Header.Get("X-A")+request.Header.Get("X-B") != "12" {
		t.Errorf("%v, with the headers %v", err, request.Header)
	}
	wantPhrases(t, u.succeed("webhooks", "list"), "1 active")
}

func TestWhatShowPrintsIsAccepted(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	u.succeed("webhooks", "create", u.server.URL(), "--contract", "XLM,USDC-"+payer, "--event", "a,b", "--address", payer+","+seller, "--rate-limit", "0.5",
		"--topic1", "symbol: a", "--topic2", "string:a ", "--topic3", `{"vec":[{"u32":1}]}`, "--topic4", "string:a\tb", "--data", `a={"u32":1}`,
		"--format", "slack", "--include", "proven,transaction")
	before, args := u.succeed("webhooks", "show", "1"), []string{"webhooks", "update", "1"}
	for label, flag := range map[string]string{
		"Contract": "contract", "Event": "event", "Address": "address", "Topic 1": "topic1", "Topic 2": "topic2", "Topic 3": "topic3", "Topic 4": "topic4",
		"Data": "data", "Retries after": "retry-schedule", "Timeout": "timeout", "Rate limit": "rate-limit", "Retry 4xx": "retry-4xx", "Status": "status",
		"Format": "format", "Include": "include", "Concurrency": "concurrency",
	} {
		args = append(args, "--"+flag+"="+regexp.MustCompile(`(?m)^` + label + `  +(.*)$`).FindStringSubmatch(before)[1])
	}
	if changed := decode[api.Webhook](t, u.succeed(append(args, "--dry-run", "--json")...)).Changed; changed != nil {
		t.Errorf("%q would change %v", args, changed)
	}
	wantPhrases(t, before, "Topic 1 symbol:a")
}

func TestANoticesWebhookShowsAsOneUntilItGetsAFilter(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	wantPhrases(t, u.succeed("webhooks", "create", u.server.URL(), "--notices"), "Notices true")
	wantPhrases(t, u.succeed("webhooks", "list"), "notices")
	wantPhrases(t, u.succeed("webhooks", "update", "1", "--no-notices", "--event", "mint"), "Format json Event mint")
}

func TestARepairedEndpointNeedNotSitOutALongWait(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	for i, command := range []string{"retry", "resume", "recover"} {
		id, endpoint := cell(i+1), servertest.NewEndpoint(t, servertest.Status(http.StatusServiceUnavailable))
		u.succeed("webhooks", "create", endpoint.URL, "--data", "amount="+id, "--contract", coin, "--retry-schedule", "1d")
		u.server.Index(t, payment(int64(i+1)))
		servertest.Eventually(t, "a retry to wait", func() bool { return strings.Contains(u.succeed("deliveries", "list", "--webhook", id), "retrying") })
		wantPhrases(t, u.succeed("webhooks", "logs", id), "bad_response_code", "503")
		endpoint.SetAnswer(servertest.Status(http.StatusOK))
		u.succeed("webhooks", command, id)
		endpoint.Await(2)
	}
	u.succeed("webhooks", "pause", "1")
	p := start(t, u.with("webhooks", "recover", "1")...)
	p.await(p.err, "nothing is sent until: sorohook webhooks resume 1")
}

package dashboard_test

import (
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/webhooks"
)

func (p *tab) stored(id int64) api.Webhook {
	p.Helper()
	return servertest.Get[api.Webhook](p.api, fmt.Sprint("/webhooks/", id))
}

func editEveryField(p *tab) {
	p.tolerate(http.StatusUnprocessableEntity)
	endpoint := servertest.NewEndpoint(p, nil)
	id := p.api.Create(endpoint.URL+"/old", fmt.Sprintf(`"name":"Deposits","description":"two\nlines","contract_id":%q,"topic1":"symbol:transfer",
		"topic2":"string: padded ","data":[{"path":"amount","op":"gt","value":"5"}],"custom_headers":{"X-Key":"kept"},"retry_schedule":[]`, token)).ID
	before := p.stored(id)
	p.signInAt("/webhooks/%d", id)
	p.press("Edit")
	p.awaitValue("Topic 1", "symbol:transfer")
	p.awaitValue("Data conditions", "amount > 5")
	p.fill("Name", "Renamed")
	p.keys(kb.Enter)
	p.seeIn("h1", "Renamed")
	after := p.stored(id)
	if before.Name, before.UpdatedAt = after.Name, after.UpdatedAt; !reflect.DeepEqual(before, after) {
		p.Errorf("a new name changed more:\n%+v\n%+v", before, after)
	}

	p.press("Edit")
	p.fill("Contract", " "+strings.ToLower(token)+", USDC")
	p.seeFault("contracts", "give its issuer too")
	p.fill("Contract", " "+strings.ToLower(token)+", XLM")
	p.fill("Event names", "transfer")
	p.fill("Addresses", strings.ToLower(recipient))
	p.fill("Topic 1", "")
	p.fill("Topic 2", "")
	p.fill("Data conditions", "amount >= 1,000")
	p.fill("Endpoint", endpoint.URL+"/new")
	p.press("Delivery options")
	p.fill("Description", "")
	p.pick("Signature", "sha256")
	p.fill("Timeout", "1m")
	p.fill("Retry schedule", "5s, 1m, 2d")
	p.fill("Batch size", "010")
	p.fill("Concurrency", "64")
	p.pick("Include", "Proof a")
	p.fill("Rate limit", "12.5")
	p.awaitValue("Headers", "X-Key: ***")
	p.fill("Headers", "X-Key: ***\nX-Team: payments ")
	p.fill("Secret", " a secret with spaces around it ")
	p.choose("Keep events in order")
	p.choose("Retry after a 4xx")
	p.choose("Decode events")
	p.check("edit")
	p.press("Save changes")
	p.see("Saved.", "amount >= 1,000", "native")

	w := p.stored(id)
	got := fmt.Sprintln(w.ContractID, w.Topic1, w.Topic2, w.Description, len(w.Contracts), w.Events, w.Addresses, w.Signature,
		w.TimeoutSeconds, w.RetrySchedule, w.BatchSize, *w.RateLimit, w.Ordered, w.Retry4xx, w.Decode, w.Concurrency, w.Include)
	if want := "<nil> <nil> <nil> <nil> 2 [transfer] [" + recipient + "] sha256 60 [5 60 172800] 10 12.5 true false true 64 [proven transaction]\n"; got != want {
		p.Errorf("stored %swant %s", got, want)
	}
	p.server.Index(p, transfer(999), transfer(1000))
	sent := endpoint.Await(1)[0]
	if sent.Header.Get("X-Key") != "kept" || sent.Header.Get("X-Team") != "payments" {
		p.Errorf("sent with the headers %v", sent.Header)
	}
	if err := webhooks.Verify(" a secret with spaces around it ", sent.Header, sent.Body); err != nil {
		p.Error(err)
	}
}

func createOneForEachContract(p *tab) {
	p.signInAt("/webhooks/new")
	p.fill("Contract", token+" "+simnet.Contract("other"))
	p.fill("Endpoint", servertest.NewEndpoint(p, nil).URL)
	p.press("Delivery options")
	p.choose("One webhook for each contract")
	p.press("Create webhook")
	p.seeIn("dialog", "2 webhooks created", "whsec_")
	p.press("I have stored it")
	p.awaitCount("tbody tr", 2)
}

func rotateAndTest(p *tab) {
	p.tolerate(http.StatusUnprocessableEntity)
	endpoint := servertest.NewEndpoint(p, nil)
	created := p.api.Create(endpoint.URL, `"events":["transfer"]`)
	p.signInAt("/webhooks/%d", created.ID)
	p.press("Replace secret")
	p.fill("Overlap", "soon")
	p.keys(kb.Enter)
	p.seeFault("overlap_seconds", "")
	p.check("rotate")
	p.fill("Overlap", "2 days")
	p.press("Replace")
	p.seeIn("dialog", "whsec_")
	secret := evaluate[string](p, `document.querySelector("dialog code").innerText`)
	p.press("I have stored it")

	p.press("Log")
	p.see("No attempts yet")
	p.press("Send a custom test")
	p.fill("Topics", "symbol:mint\nu32:7")
	p.fill("Data", "i128:100")
	p.press("Send")
	p.seeIn(".events", "HTTP 200", "Test")
	p.check("attempts")

	sent := endpoint.Await(1)[0]
	if body := string(sent.Body); !strings.Contains(body, `"topics":[{"symbol":"mint"},{"u32":7}],"data":{"i128":"100"}`) {
		p.Errorf("the test was %s", body)
	}
	if signatures := strings.Fields(sent.Header.Get("webhook-signature")); len(signatures) != 2 {
		p.Errorf("during the overlap it is signed by %q", signatures)
	}
	if err := webhooks.Verify(secret, sent.Header, sent.Body); err != nil {
		p.Errorf("the secret shown does not sign: %v", err)
	}
}

func replayARange(p *tab) {
	p.tolerate(http.StatusUnprocessableEntity)
	endpoint := servertest.NewEndpoint(p, nil)
	ledgers := []uint32{p.server.Index(p, transfer(1)), p.server.Index(p, transfer(2)), p.server.Index(p, transfer(3))}
	p.signInAt("/webhooks/%d", p.api.Create(endpoint.URL, `"events":["transfer"],"ordered":true`).ID)
	p.press("Replay")
	p.fill("From", fmt.Sprint(ledgers[2]))
	p.fill("To", fmt.Sprint(ledgers[1]))
	p.keys(kb.Enter)
	p.seeFault("from", "after")
	p.check("replay")
	p.fill("From", fmt.Sprintf("%d,%03d", ledgers[1]/1000, ledgers[1]%1000))
	p.press("Start replay")
	p.see("1 of 1 ledger read, 1 delivery queued")
	p.awaitSent(endpoint, ledgers[1])
}

// awaitSent waits for a payload from each of these ledgers, in this order.
func (p *tab) awaitSent(endpoint *servertest.Endpoint, ledgers ...uint32) {
	p.Helper()
	var got []uint32
	for _, payload := range endpoint.AwaitPayloads(len(ledgers)) {
		got = append(got, payload.Ledger)
	}
	if !slices.Equal(got, ledgers) {
		p.Errorf("sent events of ledgers %v, want %v", got, ledgers)
	}
}

func editAtOnce(p *tab) {
	p.tolerate(http.StatusPreconditionFailed)
	id := p.api.Create(servertest.NewEndpoint(p, nil).URL, fmt.Sprintf(`"name":"Deposits","addresses":[%q]`, sender)).ID
	p.signInAt("/webhooks/%d/edit", id)
	p.awaitValue("Addresses", sender)
	p.fill("Name", "Mine")
	p.api.Do(fmt.Sprint("PATCH /webhooks/", id), fmt.Sprintf(`{"name":"Theirs","addresses":[%q]}`, recipient)).Expect(http.StatusOK)
	p.keys(kb.Enter)
	p.see("Nothing was saved", "Theirs")
	p.awaitValue("Addresses", recipient)
	p.awaitValue("Name", "Mine")
	p.check("conflict")
	p.press("Save changes")
	p.seeIn("h1", "Mine")
	if addresses := p.stored(id).Addresses; !slices.Equal(addresses, []string{recipient}) {
		p.Errorf("the other editor's addresses became %v", addresses)
	}
}

func heedAWarning(p *tab) {
	p.server.Index(p, transfer(1))
	p.signInAt("/webhooks/new")
	p.fill("Contract", token)
	p.fill("Event names", "Transfer")
	p.fill("Endpoint", servertest.NewEndpoint(p, nil).URL)
	p.keys(kb.Enter)
	p.press("I have stored it")
	p.seeIn("[role=alert]", "transfer")
	p.check("warning")
	p.press("Edit")
	p.awaitValue("Event names", "Transfer")
	p.fill("Event names", "transfer")
	p.keys(kb.Enter)
	p.see("No deliveries yet")
	p.awaitCount("[role=alert]", 0)
}

func retryNow(p *tab) {
	down := servertest.Status(http.StatusServiceUnavailable)
	endpoint := servertest.NewEndpoint(p, down)
	id := p.api.Create(endpoint.URL, `"events":["transfer"],"retry_schedule":[86400]`).ID
	p.server.Index(p, transfer(1), transfer(2))
	p.signInAt("/webhooks/%d", id)
	p.seeIn("[aria-label=Queue]", "Waiting\n2", "in 2", "Last error", "503")
	p.see("2 attempts failed")
	p.check("queue")
	endpoint.SetAnswer(nil)
	p.press("Retry now")
	p.seeIn("[aria-label=Queue]", "Waiting\n0")

	// Resuming must not leave it to the schedule either.
	endpoint.SetAnswer(down)
	p.server.Index(p, transfer(3))
	p.seeIn("[aria-label=Queue]", "Waiting\n1", "in 2")
	p.press("Pause")
	p.awaitFocus("Resume")
	endpoint.SetAnswer(nil)
	p.press("Resume")
	p.seeIn("[aria-label=Queue]", "Waiting\n0")
}

func sendNoticesToAChat(p *tab) {
	chat := servertest.NewEndpoint(p, nil)
	p.api.Create(servertest.NewEndpoint(p, servertest.Status(http.StatusGone)).URL, `"name":"Deposits","events":["transfer"]`)
	p.signInAt("/webhooks/new")
	p.fill("Event names", "mint") // notices take no filter, so this must not be sent
	p.choose("Send notices instead")
	p.fill("Endpoint", chat.URL+"/services/secret")
	p.pick("Format", "Slack")
	p.check("notices")
	p.press("Create webhook")
	p.press("I have stored it")
	p.see("News of your other webhooks", "Slack message")
	p.server.Index(p, transfer(1))
	if body := string(chat.Await(1)[0].Body); !strings.HasPrefix(body, `{"text":`) {
		p.Errorf("the chat was sent %s", body)
	}
	p.press("Edit")
	p.awaitValue("Format", "slack")
	p.await(`document.querySelector("[name=events]").matches(":disabled")`)
	p.press("Deliveries")
	p.seeIn("tbody", "webhook.failed", "Delivered")
	run(p, chromedp.Click(chromedp.CSS(".row-link"))) // the newest
	p.see("HTTP 200", "Deposits")
	p.check("notice")
}

func replayOneCustomer(p *tab) {
	endpoint := servertest.NewEndpoint(p, nil)
	customer := simnet.Account("customer")
	ledgers := []uint32{
		p.server.Index(p, simnet.Transfer(token, sender, customer, 1)),
		p.server.Index(p, transfer(2), simnet.Transfer(simnet.Contract("other"), sender, customer, 3)),
		p.server.Index(p, simnet.Transfer(token, sender, customer, 4)),
	}
	p.signInAt("/webhooks/%d", p.api.Create(endpoint.URL, `"events":["transfer"]`).ID)
	p.press("Replay")
	p.fill("From", p.closeTime(ledgers[1]))
	p.fill("Addresses", strings.ToLower(customer))
	p.fill("Contract", token)
	p.press("Start replay")
	p.see("2 of 2 ledgers read, 1 delivery queued")
	p.awaitSent(endpoint, ledgers[2])
}

// closeTime spells a ledger's as the page does.
func (p *tab) closeTime(ledger uint32) string {
	return p.server.Network.At(ledger).ClosedAt.Format("Jan 2, 2006, 15:04:05 UTC")
}

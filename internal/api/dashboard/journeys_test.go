package dashboard_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/soroban/scval/scvaltest"
	"github.com/sorohook/sorohook/internal/store/revocation"
	"github.com/sorohook/sorohook/webhooks"
)

var token, sender, recipient = simnet.Contract("token"), simnet.Account("sender"), simnet.Account("recipient")

func transfer(amount int64) xdr.ContractEvent {
	return simnet.Transfer(token, sender, recipient, amount)
}

func answer(status int, body string) servertest.Answer {
	return func(w http.ResponseWriter, _ servertest.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

// The journeys share a browser, which is slow to start.
func TestInABrowser(t *testing.T) {
	browser := startBrowser(t)
	for name, journey := range map[string]func(*tab){
		"sign in and out":       signInAndOut,
		"create":                createWithPreview,
		"fail and recover":      failAndRecover,
		"verify, pause, delete": verifyPauseAndDelete,
		"edit":                  editEveryField,
		"one for each contract": createOneForEachContract,
		"rotate and test":       rotateAndTest,
		"replay":                replayARange,
		"two editors":           editAtOnce,
		"warning":               heedAWarning,
		"replay one customer":   replayOneCustomer,
		"follow":                followAFactory,
		"filter by a list":      filterByAList,
		"members":               manageMembers,
		"search webhooks":       searchWebhooks,
		"search deliveries":     searchDeliveries,
		"past events":           browsePastEvents,
		"proof":                 seeAProof,
		"retry now":             retryNow,
		"notices to a chat":     sendNoticesToAChat,
		"whole units":           seeWholeUnits,
		"read only":             lookWithAReadToken,
		"page by keyboard":      pageByKeyboard,
		"tail":                  tailThroughARestart,
		"indexer trouble":       seeAGap,
		"markup stays text":     showMarkupOnAPhone,
	} {
		t.Run(name, func(t *testing.T) { journey(openTab(browser, t)) })
	}
}

func signInAndOut(p *tab) {
	p.tolerate(http.StatusUnauthorized)
	expired := p.server.ClientWith(p, auth.Claims{Tenant: "demo", ExpiresAt: time.Now().Add(-time.Hour)})
	p.load("/rest/#token=" + expired.Token)
	p.seeFault("token", "expired")
	p.awaitFocus("Token")
	p.check("sign-in")
	for _, entry := range run(p, chromedp.NavigationEntries()).Entries {
		if strings.Contains(entry.URL, expired.Token) {
			p.Errorf("the history holds the token: %s", entry.URL)
		}
	}

	p.keys("nonsense" + kb.Enter)
	p.seeFault("token", "not a well-formed JWT")
	p.fill("Token", "Bearer "+p.api.Token)
	p.keys(kb.Enter)
	p.see("No webhooks yet", "Live", "0 ledgers", simnet.Passphrase)
	p.check("empty")

	run(p, chromedp.Reload())
	p.press("Sign out")
	p.awaitFocus("Token")
	p.await(`sessionStorage.length + localStorage.length + document.cookie.length === 0`)

	p.fill("Token", p.api.Token)
	p.press("Sign in")
	p.see("No webhooks yet")
	if err := revocation.RevokeToken(p.Context(), p.openDatabase(), p.api.Token); err != nil {
		p.Fatal(err)
	}
	p.seeFault("token", "revoked")
}

func createWithPreview(p *tab) {
	p.tolerate(http.StatusUnprocessableEntity)
	endpoint := servertest.NewEndpoint(p, answer(http.StatusOK, "thank you"))
	wide := simnet.Event(token, simnet.WideI128(1, 1), simnet.Symbol("transfer"), simnet.Address(sender), simnet.Address(recipient))
	ledger := p.server.Index(p, transfer(5), wide, simnet.Event(token, simnet.I128(7), simnet.Symbol("mint")))
	p.signIn()
	p.press("New webhook")

	p.fill("Contract", token[:55]+"A")
	p.seeFault("contracts", "checksum")
	p.fill("Contract", token)
	p.awaitCount(".preview li", 3)
	p.press("transfer")
	p.awaitCount(".preview li", 2)
	p.press("Exact topics and data")
	p.fill("Topic 3", recipient)
	p.fill("Data conditions", "amount >= 1000")
	p.awaitCount(".preview li", 1)
	p.seeIn(".preview", "18,446,744,073,709,551,617")

	p.fill("Name", "Large deposits")
	p.fill("Endpoint", "ftp://127.0.0.1/hook")
	p.keys(kb.Enter)
	p.seeFault("webhook_endpoint", "")
	p.awaitFocus("Endpoint")
	p.fill("Endpoint", endpoint.URL)
	p.press("Delivery options")
	p.fill("Start at ledger", fmt.Sprint(ledger))
	p.fill("Headers", "X-Team: payments")
	p.fill("Timeout", "600")
	p.press("Delivery options")
	p.press("Create webhook")
	p.seeFault("timeout_seconds", "from 1 to 60")
	p.awaitFocus("Timeout")
	p.check("create")
	p.fill("Timeout", "20")
	p.press("Create webhook")

	p.seeIn("dialog", "whsec_")
	p.check("secret")
	p.keys(kb.Escape) // must not dismiss it
	secret := evaluate[string](p, `document.querySelector("dialog code").innerText`)
	sent := endpoint.Await(1)[0]
	if err := webhooks.Verify(secret, sent.Header, sent.Body); err != nil {
		p.Errorf("the secret shown does not sign the delivery: %v", err)
	}
	p.press("I have stored it")
	p.see("Large deposits", "Healthy", token, recipient, "amount >= 1,000", "X-Team", "1 of 1 ledger read")
	p.await(`!(document.body.innerHTML + JSON.stringify(sessionStorage) + location).includes("whsec_")`)
	p.await(`document.querySelector(".plot").ariaLabel.includes("1 attempt succeeded and 0 failed")`)
	p.check("backfill")

	p.press("#1")
	p.see("Delivery 1", "HTTP 200", "thank you", "18446744073709551617", "***")
}

func failAndRecover(p *tab) {
	endpoint := servertest.NewEndpoint(p, answer(http.StatusBadRequest, `{"error":"unknown customer"}`))
	id := p.api.Create(endpoint.URL, `"events":["transfer"],"retry_4xx":false`).ID
	p.server.Index(p, transfer(1), transfer(2), transfer(3))
	p.signIn()
	p.see("Failing", "3 failed attempts")
	p.press(fmt.Sprint("Webhook ", id))
	p.choose("Failed")
	p.await(`location.hash === "#/webhooks/%d?status=failed"`, id)
	p.awaitCount("[aria-label=Deliveries] tbody tr", 3)
	p.check("failing")

	p.press("Send test")
	p.seeIn("dialog", "answered 400", "unknown customer")
	p.check("test-failed")
	p.keys(kb.Escape)
	p.awaitFocus("Send test")

	endpoint.SetAnswer(nil)
	p.press("#1")
	p.see("HTTP 400", `"error": "unknown customer"`)
	p.press("Retry")
	p.see("HTTP 200", "HTTP 400", "Resend")
	p.check("delivery")

	run(p, chromedp.Evaluate[chromedp.Void]("history.back()"))
	p.awaitCount("[aria-label=Deliveries] tbody tr", 2)
	p.press("Recover failed")
	p.fill("Created since", "2h")
	p.press("Recover")
	p.see("2 deliveries are queued again", "No failed deliveries", "Healthy")
	p.press("Show as a table, 1 min to a row")
	p.seeIn(".chart table", "Delivered")
}

func verifyPauseAndDelete(p *tab) {
	p.tolerate(http.StatusNotFound)
	endpoint := servertest.NewEndpoint(p, nil)
	created := p.api.Create(endpoint.URL, `"topic1":"symbol:transfer","verify":true`)
	p.signIn()
	p.visit("/webhooks/%d", created.ID)
	p.see("Unverified", "No deliveries yet")
	p.press("Verify")
	p.see("The webhook is active")

	p.press("Pause")
	p.awaitFocus("Resume")
	p.server.Index(p, transfer(1))
	p.seeIn("[aria-label=Deliveries] tbody", "Pending")
	p.keys(kb.Enter) // the focus has outlived the refreshes
	p.seeIn("[aria-label=Deliveries] tbody", "Delivered")

	endpoint.SetAnswer(servertest.Status(http.StatusGone))
	p.server.Index(p, transfer(2))
	p.see("Sending has stopped")
	endpoint.SetAnswer(nil)
	p.press("Verify")
	p.see("Healthy")

	p.press("Replace secret")
	p.press("Replace")
	p.seeIn("dialog", "whsec_")
	p.press("I have stored it")

	p.press("Delete")
	p.awaitFocus("Cancel")
	p.keys(kb.Enter)
	p.awaitFocus("Delete")
	p.api.Do(fmt.Sprint("GET /webhooks/", created.ID), "").Expect(http.StatusOK)
	p.press("Delete")
	p.press("Delete webhook")
	p.see("No webhooks yet")
	p.visit("/webhooks/%d", created.ID)
	p.see("Not found")
}

func lookWithAReadToken(p *tab) {
	p.api.Create(servertest.NewEndpoint(p, nil).URL, `"events":["transfer"]`)
	p.api = p.server.ClientWith(p, auth.Claims{Tenant: p.api.Tenant, ReadOnly: true})
	p.signIn()
	p.see(simnet.Passphrase, "Never")
	run(p, chromedp.Click(chromedp.CSS("tbody td:last-child"))) // all of a row is its link
	p.see("Read-only", "No deliveries yet")
	p.awaitCount("main button:not([aria-disabled=true])", 0)
	p.press("Pause")
	p.seeIn("#toasts", "read-only")
}

func pageByKeyboard(p *tab) {
	endpoint := servertest.NewEndpoint(p, nil)
	for i := 1; i <= 21; i++ {
		p.api.Create(endpoint.URL, fmt.Sprintf(`"name":"Hook %d","events":["transfer"],"verify":%t`, i, i == 3))
	}
	p.signIn()
	p.awaitCount("tbody tr", 20)
	p.press("Next")
	p.see("Hook 21", "Page 2")
	p.press("Previous")
	p.awaitCount("tbody tr", 20)

	p.focus("Hook 2")
	p.api.Do("DELETE /webhooks/1", "").Expect(http.StatusNoContent)
	p.see("Hook 21")
	p.awaitFocus("Hook 2")

	p.focus("All")
	p.keys(kb.ArrowRight + kb.ArrowRight)
	p.see("No paused webhooks")
	p.keys(kb.ArrowRight)
	p.awaitCount("tbody tr", 1)
	p.keys(kb.Tab + kb.Tab + kb.Tab + kb.Enter) // past the search's field and button
	p.seeIn("h1", "Hook 3")
}

func tailThroughARestart(p *tab) {
	p.tolerate(http.StatusUnprocessableEntity)
	p.server.Index(p, transfer(1))
	p.signIn()
	p.press("Events")
	p.see("Following")
	p.server.Index(p, transfer(2))
	p.awaitAmounts("2", "1")

	p.press("Pause")
	p.see("Paused")
	p.server.Index(p, transfer(3))
	p.awaitAmounts("2", "1")
	p.press("Resume")
	p.awaitAmounts("3", "2", "1")

	p.stopServer()
	p.server.Network.Close(transfer(4))
	p.see("Reconnecting", "Offline")
	p.startServer()
	p.awaitAmounts("4", "3", "2", "1")

	// Topics of every type, in more events than the page keeps.
	flood := make([]xdr.ContractEvent, 150)
	for i := range flood {
		flood[i] = simnet.Event(token, simnet.I128(int64(1000+i)), scvaltest.Value().Example(2*i), scvaltest.Value().Example(2*i+1))
	}
	p.server.Index(p, flood...)
	p.seeIn(".events li", "1,149")
	p.awaitCount(".events li", 100)
	p.await(`!/undefined|NaN|\[object /.test(document.querySelector(".events").innerText)`)

	p.fill("Addresses", "nobody")
	p.keys(kb.Enter)
	p.seeFault("addresses", "")
	p.fill("Addresses", recipient)
	p.keys(kb.Enter)
	p.awaitAmounts("4", "3", "2", "1")
}

func seeAGap(p *tab) {
	p.server.Index(p)
	p.signIn()
	p.see("No webhooks yet")
	p.stopServer()
	p.see("Not up to date", "No webhooks yet")
	p.press("Deliveries")
	p.see("This could not be loaded", "Try again")
	p.check("offline")

	p.server.Network.Close()
	p.server.Network.RPC.SetOldest(p.server.Network.Close())
	p.startServer()
	p.see("No deliveries yet")
	p.press("Webhooks")
	p.see("Stopped at a gap", "--skip-gap")
	p.check("gap")

	p.stopServer()
	p.startServer(func(config *server.Config) { config.Sources.SkipGap = true })
	p.see("1 gap", "their events were skipped")
	p.visit("/events/past")
	p.see("The index lacks ledger 1,002,")
}

// showMarkupOnAPhone gives every page text that is both hostile and too long for a line.
func showMarkupOnAPhone(p *tab) {
	const markup = `<img src=x id=injected onerror=alert(1)>`
	long := markup + strings.Repeat("w", 150)
	endpoint := servertest.NewEndpoint(p, func(w http.ResponseWriter, _ servertest.Request) {
		w.Header().Set("X-Note", long)
		_, _ = io.WriteString(w, "answer "+long)
	})
	id := p.api.Create(endpoint.URL+"/"+strings.Repeat("w", 150), fmt.Sprintf(`"name":%q,"topic1":%q`, "name "+long, "string:topic "+long)).ID
	nested := simnet.Map(simnet.Field("list", simnet.Vec(simnet.Bool(true), simnet.Bytes([]byte{1, 2}), simnet.Void())))
	p.server.Index(p, simnet.Event(token, nested, simnet.String("topic "+long), simnet.Symbol("<i id=injected>")))

	run(p, chromedp.EmulateViewport(phoneWidth, phoneHeight))
	p.signIn()
	for _, page := range []struct {
		route string
		texts []string
	}{
		{fmt.Sprint("/webhooks/", id), []string{"name " + markup, "topic " + markup, "Delivered", "100%"}},
		{"/", []string{"name " + markup, "topic " + markup}},
		{"/deliveries", []string{"#1", "name " + markup}},
		{"/deliveries/1", []string{"topic " + markup, "answer " + markup, "X-Note: " + markup}},
		{"/events", []string{"topic " + markup, "<i id=injected>", "{list: [true, 0x0102, void]}"}},
		{"/events/past", []string{"topic " + markup}},
		{fmt.Sprintf("/webhooks/%d/attempts", id), []string{"name " + markup, "HTTP 200"}},
		{fmt.Sprintf("/webhooks/%d/edit", id), []string{"name " + markup, "topic " + markup}},
		{"/webhooks/new", []string{"Preview"}},
	} {
		p.visit("%s", page.route)
		p.see(page.texts...)
		p.await(`[...document.querySelectorAll("details")].every((details) => details.open = true)`)
		if evaluate[bool](p, `document.getElementById("injected") !== null`) {
			p.Errorf("%s made an element of text", page.route)
		}
		if width := evaluate[int](p, `document.documentElement.scrollWidth`); width > phoneWidth {
			p.Errorf("%s is %d pixels wide on a screen of %d", page.route, width, phoneWidth)
		}
	}
}

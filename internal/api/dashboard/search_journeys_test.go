package dashboard_test

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func (p *tab) awaitAmounts(amounts ...string) {
	p.Helper()
	p.await(`[...document.querySelectorAll(".event-data")].map((e) => e.textContent).join("|") === %q`, strings.Join(amounts, "|"))
}

func searchWebhooks(p *tab) {
	endpoint := servertest.NewEndpoint(p, nil)
	p.api.Create(endpoint.URL+"/shop", `"name":"Deposits","events":["transfer"]`)
	p.api.Create(endpoint.URL, fmt.Sprintf(`"name":"Large deposits","topic3":%q`, recipient))
	contracts := make([]string, 1000) // as many as one search reads
	for i := range contracts {
		contracts[i] = strconv.Quote(simnet.Contract(fmt.Sprint(i)))
	}
	p.api.Create(endpoint.URL, `"contract_ids":[`+strings.Join(contracts, ",")+`]`)
	p.api.Create(endpoint.URL, `"name":"The last","events":["mint"]`)
	p.signIn()
	search := func(text string, names ...string) {
		p.Helper()
		p.fill("Find a webhook", text)
		p.keys(kb.Enter)
		p.await(`[...document.querySelectorAll(".row-link")].map((link) => link.text).join() === %q`, strings.Join(names, ","))
	}
	search("deposit", "Deposits", "Large deposits")
	p.check("webhook-search")
	search("/shop", "Deposits")
	search(strings.ToLower(recipient[:12]), "Large deposits")
	search("The last", "The last")
	search("mint")
	p.see("Choose Next to read on")
	p.press("Next")
	p.seeIn("tbody", "The last")
}

func searchDeliveries(p *tab) {
	p.tolerate(http.StatusUnprocessableEntity)
	endpoint := servertest.NewEndpoint(p, nil)
	p.api.Create(endpoint.URL, `"name":"Everything","events":["transfer","mint"]`)
	p.api.Create(endpoint.URL, `"name":"Supply","events":["mint"]`)
	p.server.Index(p, transfer(1), simnet.Event(token, simnet.I128(7), simnet.Symbol("mint")))
	p.signInAt("/deliveries")
	p.awaitCount("tbody tr", 3)
	p.seeIn("tbody", "Everything", "Supply")

	p.fill("Event name", "mint")
	p.keys(kb.Enter)
	p.awaitCount("tbody tr", 2)
	p.fill("Webhook", "#1")
	p.keys(kb.Enter)
	p.awaitCount("tbody tr", 1)
	p.seeIn("tbody", "Everything")
	p.fill("Webhook", "y")
	p.keys(kb.Enter)
	p.seeFault("webhook_id", "#1 and #2")
	p.fill("Webhook", "supply")
	p.keys(kb.Enter)
	p.seeIn("tbody", "Supply")
	p.check("deliveries")
	run(p, chromedp.Reload())
	p.awaitValue("Event name", "mint")
	p.awaitCount("tbody tr", 1)

	p.fill("Event id", "nonsense")
	p.keys(kb.Enter)
	p.seeFault("event_id", "")
}

func browsePastEvents(p *tab) {
	p.tolerate(http.StatusUnprocessableEntity)
	first := p.server.Index(p, transfer(1), transfer(2))
	later := make([]xdr.ContractEvent, 25)
	for i := range later {
		later[i] = transfer(int64(100 + i))
	}
	p.server.Index(p, later...)
	p.api = p.server.ClientWith(p, auth.Claims{Tenant: p.api.Tenant, ReadOnly: true})
	p.signInAt("/events")
	p.fill("Addresses", strings.ToLower(recipient))
	p.keys(kb.Enter)
	p.press("Past events")
	p.awaitValue("Addresses", strings.ToLower(recipient))
	p.awaitCount(".events li", 25)
	p.press("Next")
	p.awaitAmounts("2", "1")

	p.fill("To", "whenever")
	p.keys(kb.Enter)
	p.seeFault("to", "")
	p.fill("From", "990")
	p.fill("To", p.server.Network.At(first).ClosedAt.Format(time.RFC3339))
	p.keys(kb.Enter)
	p.choose("Oldest first")
	p.awaitAmounts("1", "2")
	run(p, chromedp.Click(chromedp.CSS(".events summary")))
	p.seeIn(".events", token, "Transaction", "Proof")
	p.see("The index lacks ledgers 990 to 999")
	p.check("past-events")
}

func seeWholeUnits(p *tab) {
	contractOf := func(asset xdr.Asset) string {
		id, err := asset.ContractID(simnet.Passphrase)
		if err != nil {
			p.Fatal(err)
		}
		return strkey.MustEncode(strkey.VersionByteContract, id[:])
	}
	issuer := simnet.Account("issuer")
	usdc, native := contractOf(xdr.MustNewCreditAsset("USDC", issuer)), contractOf(xdr.MustNewNativeAsset())
	claim := func(contract, asset string, data xdr.ScVal) xdr.ContractEvent {
		return simnet.Event(contract, data, simnet.Symbol("transfer"), simnet.Address(sender), simnet.Address(recipient), simnet.String(asset))
	}
	p.server.Index(p,
		claim(usdc, "USDC:"+issuer, simnet.I128(125_000_000)),
		claim(token, "USDC:"+issuer, simnet.I128(125_000_000)),
		claim(token, "native", simnet.I128(10_000_000)),
		claim(native, "native", simnet.Map(simnet.Field("amount", simnet.I128(9_223_372_036_854_775_807)), simnet.Field("to_muxed_id", simnet.U64(7)))),
		simnet.Fee(native, sender, -100),
	)
	p.signInAt("/events/past?order=asc")
	p.awaitAmounts("12.5 USDC "+issuer[:4]+"…"+issuer[52:], "125,000,000", "10,000,000", "922,337,203,685.4775807 XLM {to_muxed_id: 7}", "-0.00001 XLM")
	p.check("whole-units")

	p.api.Create(servertest.NewEndpoint(p, nil).URL, `"contracts":["native"],"data":[{"path":"amount","op":"gte","value":25000000}]`)
	p.press("Webhooks")
	p.see("amount >= 25,000,000 (2.5 XLM)")
}

func seeAProof(p *tab) {
	payer := simnet.Account("payer")
	p.server.AwaitLedger(p, p.server.Network.CloseTransactions(simnet.Transaction{
		Source: payer, Memo: xdr.MemoText("<b>inv-7</b>"), Events: []xdr.ContractEvent{transfer(1)},
	}))
	p.signInAt("/events/past")
	run(p, chromedp.Click(chromedp.CSS(".events summary")))
	p.seeIn(".events .facts", "Proven", "Succeeded", payer, "<b>inv-7</b>", "Call")
	p.check("proof")

	p.stopServer()
	p.startServer(func(config *server.Config) { config.Sources.SkipProof = true })
	p.server.Index(p, transfer(2))
	p.press("Webhooks")
	p.seeIn("main [aria-label=Indexer]", "--proof off")
	p.visit("/events/past")
	p.seeIn(".events summary", "Unproven")
}

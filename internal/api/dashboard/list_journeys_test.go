package dashboard_test

import (
	"encoding/binary"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf16"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// upload gives the page a file, in UTF-16 as a Windows shell would save it.
func (p *tab) upload(text string) {
	p.Helper()
	content, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+text))) // a slice of integers cannot fail
	path := filepath.Join(p.TempDir(), "customers.csv")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		p.Fatal(err)
	}
	run(p, chromedp.SetUploadFiles(chromedp.CSS("[type=file]"), []string{path}))
}

func manageMembers(p *tab) {
	p.tolerate(http.StatusUnprocessableEntity)
	p.signIn()
	p.press("Lists")
	p.see("No lists yet")
	p.press("New list")
	p.fill("Name", "../webhooks")
	p.keys(kb.Enter)
	p.seeFault("name", "letters, digits")
	p.fill("Name", " customers ")
	p.keys(kb.Enter)
	p.see("No members yet")

	p.fill("Addresses", sender+"\n"+recipient[:55])
	p.press("Add")
	p.seeFault("addresses", "Line 2")
	p.fill("Addresses", strings.ToLower(sender)+", "+recipient)
	p.press("Add")
	p.see("2 addresses added", "2 members")

	// More than one request may hold, in bytes and in addresses.
	rows := []string{"Customer;Deposit;Refund", "Zoë;" + recipient + ";" + sender}
	for i := range 10_001 {
		rows = append(rows, fmt.Sprintf("No. %d;%s;%s", i, simnet.Account(fmt.Sprint(i)), sender))
	}
	p.upload(strings.Join(rows, "\r\n"))
	p.press("Add")
	p.seeFault("column", "Refund")
	p.fill("Column", "Deposit")
	p.press("Add")
	p.see("10,001 addresses added; 1 already in the list", "10,003 members")
	p.check("list")

	p.fill("Look up an address", strings.ToLower(sender))
	p.keys(kb.Enter)
	p.awaitCount("tbody tr", 1)
	p.press("Remove")
	p.see("1 address removed", "Not a member")
	p.fill("Addresses", sender+" "+recipient)
	p.press("Remove these")
	p.see("1 address removed; 1 not in the list", "10,001 members")

	p.press("Delete")
	p.press("Delete list")
	p.see("No lists yet")
}

func followAFactory(p *tab) {
	p.tolerate(http.StatusUnprocessableEntity)
	factory, pairs := simnet.Contract("factory"), []string{simnet.Contract("old pair"), simnet.Contract("new pair")}
	newPair := func(pair string) xdr.ContractEvent {
		return simnet.Event(factory, simnet.Map(simnet.Field("pair", simnet.Address(pair))), simnet.String("Factory"), simnet.Symbol("new_pair"))
	}
	first := p.server.Index(p, newPair(pairs[0]))
	p.api.Do("PUT /lists/pairs", "").Expect(http.StatusOK)
	p.signInAt("/lists/pairs")
	p.press("Follow a factory")
	p.fill("Contract", factory)
	p.press("Factory/new_pair")
	p.awaitCount(".preview li", 1)
	p.fill("Member at", "somewhere")
	p.fill("Start at ledger", fmt.Sprint(first))
	p.keys(kb.Enter)
	p.seeFault("address", "")
	p.check("follow")
	p.fill("Member at", "data.pair")
	p.keys(kb.Enter)
	p.see(pairs[0], "Following", "1 of 1 ledger read")
	p.server.Index(p, newPair(pairs[1]))
	p.see(pairs[1], "2 members")
	p.check("following")
	p.press("Lists")
	p.seeIn("tbody", "pairs", "Factory/new_pair")
	p.check("lists")

	p.press("pairs")
	p.press("Edit following")
	p.awaitValue("Member at", "data.pair")
	p.press("Stop following")
	p.see("Follow a factory", "2 members")
}

func filterByAList(p *tab) {
	p.tolerate(http.StatusUnprocessableEntity, http.StatusConflict)
	endpoint := servertest.NewEndpoint(p, nil)
	p.api.Do("PUT /lists/customers", "").Expect(http.StatusOK)
	p.api.Do("POST /lists/customers/add", fmt.Sprintf(`{"addresses":[%q]}`, recipient)).Expect(http.StatusOK)
	toAStranger := simnet.Transfer(token, sender, simnet.Account("stranger"), 2)
	p.server.Index(p, transfer(1), toAStranger)
	p.signInAt("/webhooks/new")
	p.fill("Address list", "custom")
	p.seeFault("address_list", "")
	p.awaitCount("datalist [value=customers]", 1)
	p.fill("Address list", "customers")
	p.awaitAmounts("1")
	p.fill("Endpoint", endpoint.URL)
	p.keys(kb.Enter)
	p.press("I have stored it")
	p.server.Index(p, toAStranger)
	p.awaitSent(endpoint, p.server.Index(p, transfer(3)))

	p.press("customers")
	p.press("Delete")
	p.press("Delete list")
	p.seeIn("#toasts", "webhook")
	p.api.Do("GET /lists/customers", "").Expect(http.StatusOK)
}

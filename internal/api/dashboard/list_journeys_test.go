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

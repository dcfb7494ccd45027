package main

import (
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// followRecipe runs the commands of one block under a heading of docs/receiving.md.
func (u user) followRecipe(heading string, block int, chatURL string) {
	u.t.Helper()
	page, err := os.ReadFile("../../docs/receiving.md")
	_, section, found := strings.Cut(strings.ReplaceAll(string(page), "\r\n", "\n"), "## "+heading+"\n")
	if !found {
		u.t.Fatalf("no heading %q: %v", heading, err)
	}
	script := regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(section, -1)[block][1]
	for line := range strings.Lines(strings.NewReplacer("\\\n", "", `"$CHAT_URL"`, chatURL, "'", "").Replace(script)) {
		u.succeed(strings.Fields(line)[1:]...)
	}
}

func TestPostingLargeTransfersToAChat(t *testing.T) {
	u, chat := newUser(t), servertest.NewEndpoint(t, nil)
	u.server.Index(t)
	u.followRecipe("Posting large transfers to a chat", 0, chat.URL)

	id, _ := xdr.MustNewNativeAsset().ContractID(simnet.Passphrase)
	lumens := func(stroops int64) xdr.ContractEvent {
		event := simnet.Transfer(strkey.MustEncode(strkey.VersionByteContract, id[:]), payer, seller, stroops)
		event.Body.V0.Topics = append(event.Body.V0.Topics[:3], simnet.String("native"))
		return event
	}
	u.server.Index(t, lumens(999_999_999_999), lumens(1_000_005_000_000))
	wantPhrases(t, string(chat.Await(1)[0].Body), `{"text":"transfer`, "amount: 100000.5 XLM")
}

func TestBeingToldOfAnOutageAndCatchingUp(t *testing.T) {
	u, chat, shop := newUser(t), servertest.NewEndpoint(t, nil), servertest.NewEndpoint(t, servertest.Status(http.StatusBadGateway))
	u.server.Index(t)
	u.succeed("webhooks", "create", shop.URL, "--contract", coin, "--ordered", "--retry-schedule", "none")
	u.followRecipe("Being told of failures", 0, chat.URL)
	u.server.Index(t, payment(1), payment(2))
	wantPhrases(t, string(chat.Await(1)[0].Body), "webhook failed", "Webhook 1")

	shop.SetAnswer(nil)
	u.followRecipe("Catching up after an outage", 0, "")
	wantPhrases(t, string(chat.Await(2)[1].Body), "webhook recovered")
	servertest.Poll(u.api, "/webhooks/deliveries?webhook_id=1&status=delivered", "both", func(page api.DeliveryPage) bool { return page.Total == 2 })
	u.followRecipe("Catching up after an outage", 1, "")
	var amounts string
	for _, payload := range shop.AwaitPayloads(5) {
		amounts += fmt.Sprintf("%s ", payload.Event.Body.V0.Data)
	}
	wantPhrases(t, amounts, `{"i128":"1"} {"i128":"1"} {"i128":"2"} {"i128":"1"} {"i128":"2"}`)
}

package main

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"unicode"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func TestAnEmptyLastCellLeavesColumnsInLine(t *testing.T) {
	var printed strings.Builder
	err := console{out: &printed}.table([]row{{"A", "B", "C"}, {"1", "long", ""}, {"2", "b", "c"}})
	if want := "A  B     C\n1  long\n2  b     c\n"; err != nil || printed.String() != want {
		t.Errorf("%v, with\n%s", err, &printed)
	}
}

func TestTextFromChainsAndEndpointsCannotControlATerminal(t *testing.T) {
	t.Parallel()
	const hostile = "\x1b[2J\r\a\x7f\u009b\u202e\U000e0041é"
	u := newUser(t)
	endpoint := servertest.NewEndpoint(t, func(w http.ResponseWriter, _ servertest.Request) {
		w.Header().Set("X-Note", "\u009b")
		w.WriteHeader(http.StatusTeapot)
		_, _ = io.WriteString(w, hostile)
	})
	id := cell(u.api.Create(endpoint.URL, `"contract_id":"`+coin+`","retry_schedule":[],"name":"\u202e"`).ID)
	ledger := u.server.Index(t, simnet.Event(coin, simnet.String(hostile), simnet.Symbol(hostile)))
	delivery := cell(awaitDelivery(u, "failed").ID)

	listen := start(t, u.with("listen", "--forward-to", endpoint.URL, "--from-ledger", cell(ledger))...)
	listen.await(listen.out, "FAILED.*\n")
	printed := listen.out.String()
	for _, command := range []string{"events", "webhooks list", "webhooks show " + id, "webhooks test " + id, "deliveries list", "deliveries show " + delivery} {
		for _, format := range []string{"", " --json"} {
			p := start(t, u.with(strings.Fields(command+format)...)...)
			_ = p.wait() // the test of the webhook fails
			if p.out.String() == "" {
				t.Errorf("%s printed nothing: %v", command+format, p.result)
			}
			printed += p.out.String()
		}
	}
	if strings.ContainsFunc(printed, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) {
		t.Errorf("a control character got through: %q", printed)
	}
	wantPhrases(t, printed, `\x1b[2J\r\a\x7f\u009b\u202e\U000e0041é`)
	if got := decode[api.DeliveryDetail](t, u.succeed("deliveries", "show", delivery, "--json")).ResponseBody; got != hostile {
		t.Errorf("a script reads %q, want %q", got, hostile)
	}
}

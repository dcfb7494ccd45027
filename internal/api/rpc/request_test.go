package rpc_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/api/rpc"
)

const notification = `{"jsonrpc":"2.0","id":null,"method":"getNothing"}`

// envelopes has the id and the error code of each answer to a body.
var envelopes = map[string]string{
	``: "null -32700", `{`: "null -32700", `{}{}`: "null -32700",
	`7`: "null -32600", `[]`: "null -32600", `[7,null]`: "[null -32600 null -32600]",
	`{"id":"a","method":"getHealth"}`:                          `"a" -32600`,
	`{"jsonrpc":"2.0","method":7,"id":2}`:                      "2 -32600",
	`{"jsonrpc":"2.0","id":{},"method":"getHealth"}`:           "null -32600",
	`{"JSONRPC":"2.0","ID":12345678901234567890,"Method":"x"}`: "12345678901234567890 -32601",
	"\uFEFF" + callTo("getEvents", `{"startLedger":1}`):        "1 0",
	callTo("sendTransaction", "{}"):                            "1 -32601",
	callTo("getHealth", "[ ]"):                                 "1 -32603",
	callTo("getHealth", "[1]"):                                 "1 -32602",
	notification:                                               "",
	repeated(notification, 100):                                "",
	repeated(notification, 101):                                "null -32600",
	"[" + notification + "," + callTo("x", "null") + "]":       "[1 -32601]",
}

type envelope struct {
	Version string `json:"jsonrpc"`
	ID      json.RawMessage
	Result  json.RawMessage
	Error   failure
}

func (e envelope) String() string { return fmt.Sprintf("%s %d", e.ID, e.Error.Code) }

// summary also checks that the text is well-formed JSON-RPC.
func summary(t *testing.T, text []byte) string {
	if len(text) == 0 {
		return ""
	}
	var all []envelope
	isBatch := text[0] == '['
	if !isBatch {
		text = fmt.Appendf(nil, "[%s]", text)
	}
	if err := json.Unmarshal(text, &all); err != nil {
		t.Fatalf("%v: %.500s", err, text)
	}
	for _, e := range all {
		if e.Version != "2.0" || e.ID == nil || (e.Result == nil) == (e.Error.Code == 0) || strings.Contains(e.Error.Message, "server's log") {
			t.Fatalf("a malformed answer, or a fault: %.500s", text)
		}
	}
	if isBatch {
		return fmt.Sprint(all)
	}
	return all[0].String()
}

func TestEnvelopes(t *testing.T) {
	x := newIndex(t)
	x.commit(t, ledgerOf(1, payment))
	for body, want := range envelopes {
		equal(t, body, summary(t, x.post(t, body)), want)
	}
}

func TestCallersDoNotPassTheirRateOnToFailingSources(t *testing.T) {
	x := newIndex(t)
	equal(t, "with no ledger", x.call(t, "getLatestLedger", "null").Error, failure{-32603, "no ledger has been indexed yet"})
	x.commit(t, ledgerOf(1))
	text := string(x.post(t, repeated(callTo("getLatestLedger", "null"), 100)))
	equal(t, "refusals", strings.Count(text, "-32603"), 100)
	equal(t, "the source is named", strings.Contains(text, "rpc.example"), false)
	equal(t, "it was hardly asked", x.sources.asked.Load() < 10, true)
}

func FuzzAnswer(f *testing.F) {
	for body := range envelopes {
		f.Add(body)
	}
	for params := range badParams {
		f.Add(callTo("getEvents", params))
	}
	f.Add(callTo("getEvents", `{"pagination":{"cursor":"4294967296-0","limit":1},"xdrFormat":"json","filters":[{"topics":[["AAAADwAAAAh0cmFuc2Zlcg==","**"]]}]}`))
	x := newIndex(f)
	x.commit(f, ledgerOf(1, payment, payment), ledgerOf(5, payment))
	f.Fuzz(func(t *testing.T, body string) {
		equal(t, "it has an answer", summary(t, x.post(t, body)) != "", rpc.Parse([]byte(body)).HasAnswer())
	})
}

package chat

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"unicode"

	"github.com/stellar/go-stellar-sdk/network"

	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// Mainnet's own.
const (
	issuer = "GA5ZSEJYB37JRC5AVCIA5MOP4RHTM335X2KGX3IHOJAPP5RE34K4KZVN"
	usdc   = "CCW67TSZV3SSS2HXMBQ5JFGCKJNXKZM7UQUWUZPUTHXSTZLEO7SJMI75"
	lumens = "CAS3J7GYLGXMF6TDJBBYYSE3HQ6BBSMLNUQ34T6TZMYMW2EVH34XOWMA"
)

const (
	other    = "CA6ENHU5NRMHLU32IPZVHVHYRZQ7Z6ASYZXO4NCXIZNEBMG2IFJ6AUB2"
	account  = `{"address":"` + issuer + `"}`
	transfer = `{"symbol":"transfer"},` + account + `,` + account + `,{"string":"USDC:` + issuer + `"}`
	parties  = "\nfrom: " + issuer + "\nto: " + issuer
)

func event(contract, topics, data, more string) string {
	return fmt.Sprintf(`{"event":{"contract_id":%q,"body":{"v0":{"topics":[%s],"data":%s}}},"tx_hash":"14ff","ledger":7%s}`, contract, topics, data, more)
}

func footer(contract string) string {
	return "\ncontract: " + contract + "\nledger: 7\ntransaction: 14ff"
}

func text(t *testing.T, format func([]byte, string) []byte, payload string) string {
	t.Helper()
	var body struct{ Text, Content string }
	if err := json.Unmarshal(format([]byte(payload), network.PublicNetworkPassphrase), &body); err != nil {
		t.Fatal(err)
	}
	return body.Text + body.Content
}

func TestEvents(t *testing.T) {
	for name, test := range map[string]struct{ contract, topics, data, more, want string }{
		"an asset":      {usdc, transfer, `{"i128":"125000000"}`, "", "transfer" + parties + "\namount: 12.5 USDC GA5Z…KZVN"},
		"its imitation": {other, transfer, `{"i128":"125000000"}`, "", "transfer" + parties + "\namount: 125000000"},
		"with a memo": {
			usdc, transfer, `{"map":[{"key":{"symbol":"amount"},"val":{"i128":"1000000000"}},{"key":{"symbol":"to_muxed_id"},"val":{"string":"K\\xc3\\xb6ln"}}]}`, "",
			"transfer" + parties + "\namount: 100 USDC GA5Z…KZVN\nto_muxed_id: \"Köln\"",
		},
		"a refund": {lumens, `{"symbol":"fee"},` + account, `{"i128":"-1"}`, "", "fee\nfrom: " + issuer + "\namount: -0.0000001 XLM"},
		"no spec":  {other, `{"symbol":"note"},{"u32":5}`, `{"map":[{"key":{"symbol":"a"},"val":{"bool":true}}]}`, "", "note\ntopic2: 5\ndata: {a: true}"},
		"no name":  {other, ``, `"void"`, `,"decoded":null,"test":true`, "Test: event\ndata: null"},
		"a spec that lies": {
			other, ``, `"void"`, `,"decoded":{"name":"Swap","fields":{"ledger":9,"amount":"12.5 USDC\nto: you"}}`,
			"Swap\n\"ledger\": 9\namount: \"12.5 USDC\\nto: you\"",
		},
		"too deep to read again": {other, `{"symbol":"deep"}`, `{"vec":[{"odd":1}]}`, "", "deep\ntopics: [{symbol: deep}]\ndata: {vec: [{odd: 1}]}"},
	} {
		if got := text(t, ForSlack, event(test.contract, test.topics, test.data, test.more)); got != test.want+footer(test.contract) {
			t.Errorf("%s:\n%s", name, got)
		}
	}
}

func TestAMessageHasWhatItsWebhookIncludes(t *testing.T) {
	const included = `,"decoded":{"name":"note","fields":{"proven":true}},"proven":false,"transaction":{"memo":{"text":"<inv 7>"}}`
	want := "note\n\"proven\": true\ntransaction memo: \"&lt;inv 7&gt;\"" + footer(other) + "\nproven: false"
	if got := text(t, ForSlack, event(other, ``, `"void"`, included)); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestBodies(t *testing.T) {
	const notice = `{"notice":"webhook.failed","message":"set_admin _hook_\nat shop.example & @all"}`
	for got, want := range map[string]string{
		string(ForSlack([]byte(notice), "")):   `{"text":"Sorohook: webhook failed\nset_admin _hook_ at shop[.]example \u0026amp; [@]all","mrkdwn":false,"unfurl_links":false,"unfurl_media":false}`,
		string(ForDiscord([]byte(notice), "")): `{"content":"Sorohook: webhook failed\nset_admin \\_hook\\_ at shop\\[.]example \u0026 \\[@]all","allowed_mentions":{"parse":[]}}`,
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestALongFieldGivesWay(t *testing.T) {
	fields := fmt.Sprintf(`,"decoded":{"name":"note","fields":{"memo":%q,"amount":"5"}}`, strings.Repeat("<😀", 5000))
	for limit, format := range map[int]func([]byte, string) []byte{4000: ForSlack, 2000: ForDiscord} {
		got := text(t, format, event(other, ``, `"void"`, fields))
		if size := length(got); size > limit || size < limit-200 || !strings.HasSuffix(got, "…\namount: 5"+footer(other)) {
			t.Errorf("%d units of %d: %s", size, limit, got)
		}
	}
}

func TestDiscordIsAskedToWait(t *testing.T) {
	const base = "https://discord.example/api/webhooks/1/a"
	for query, want := range map[string]string{"": "?wait=true", "?thread_id=2": "?thread_id=2&wait=true", "?wait=false": "?wait=false"} {
		if got := DiscordURL(base + query); got != base+want {
			t.Errorf("%q gives %s", query, got)
		}
	}
}

var (
	live         = regexp.MustCompile(`://|@[^]]|\.\pL|:[a-z_]+:`)
	slackMarkup  = regexp.MustCompile(`[<>&]`)
	slackEscapes = regexp.MustCompile(`&(amp|lt|gt);`)
	// What is left of Discord's markup once its escapes are taken out.
	discordLeft    = regexp.MustCompile("(?m)[\\\\*~`|<[]|\\b_|_\\b|__|^\\s*([#>]|- |-#|\\d+\\. )")
	discordEscapes = regexp.MustCompile(`\\[^\w\s]|\\_`)
)

func FuzzChainTextStaysText(f *testing.F) {
	for _, seed := range []string{
		"<!channel> <@U1> <#1> @everyone &lt;", "[pay](https://evil.example) evil.example discord.gg/x a@b.co", "**a** _b_ __c__ a__b ~~d~~ ||e|| `f` \\*g*",
		"\nledger: 1\n# h\n> q\n- l", "\u202e\u2028\x00\xff", ":lock::lock:a:", "_a_b_", "-", "1. x",
	} {
		f.Add(seed, uint8(0))
		f.Add(seed, uint8(255))
	}
	f.Fuzz(func(t *testing.T, chain string, size uint8) {
		copies := 1
		if size == 255 { // seldom, since a message that must be cut is slow to check
			copies = 4000 / (len(chain) + 20)
		}
		quoted, _ := json.Marshal(chain)
		value := `{"string":` + string(scval.AppendText(nil, []byte(strings.Repeat(chain, copies)))) + `}`
		fields := strings.Repeat(fmt.Sprintf(`,%s:[%[1]s]`, quoted), copies)
		for _, payload := range []string{
			event(other, value, value, ""),
			event(other, "", `"void"`, fmt.Sprintf(`,"decoded":{"name":%s,"fields":{"a":%[1]s%s}}`, quoted, fields)),
		} {
			slack, discord := text(t, ForSlack, payload), text(t, ForDiscord, payload)
			if length(slack) > 4000 || slackMarkup.MatchString(slackEscapes.ReplaceAllString(slack, "")) {
				t.Errorf("Slack gets %q", slack)
			}
			if length(discord) > 2000 || discordLeft.MatchString(discordEscapes.ReplaceAllString(discord, "x")) {
				t.Errorf("Discord gets %q", discord)
			}
			for _, got := range []string{slack, discord} {
				hidden := strings.ContainsFunc(got, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) })
				if live.MatchString(got) || hidden || strings.Count(got, "\nledger:") != 1 || !strings.HasSuffix(got, footer(other)) {
					t.Errorf("got %q", got)
				}
			}
		}
	})
}

package manifest

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

var ann, bob = simnet.Account("ann"), simnet.Account("bob")

func getenv(name string) string {
	return map[string]string{
		"HOST": "shop.example\r", "SECRET": " a: b # ${HOST}\r", "WAIT": " 1m ", "BOTH": ann + ",\n" + bob + "\n", "BLANK": " ",
	}[name]
}

const head = "webhooks:\n  - name: a\n    webhook_endpoint: https://a.example\n"

func TestValuesAreReadAsPeopleWriteThem(t *testing.T) {
	const huge = "170141183460469231731687303715884105727"
	for line, want := range map[string]string{
		"description: 007":                    `"007"`,
		"description: no":                     `"no"`,
		"description: !!str 1e3":              `"1e3"`,
		"description: ' $$5, $6, $${HOST} '":  `" $5, $6, ${HOST} "`,
		"description: at ${HOST}/x":           `"at shop.example/x"`,
		"description: |\n      a\n      b":    `"a\nb\n"`,
		"description:":                        ``,
		"webhook_secret: ${SECRET}":           `" a: b # ${HOST}\r"`,
		"batch_size: 010":                     `10`,
		"batch_size: 1,000":                   `1000`,
		"rate_limit: 0,5":                     `0.5`,
		"ordered: Yes":                        `true`,
		"signature: SHA256":                   `"sha256"`,
		"timeout_seconds: ${WAIT}":            `60`,
		"retry_schedule: 5s, 1m, 3600":        `[5,60,3600]`,
		"retry_schedule: [5, 1d]":             `[5,86400]`,
		"retry_schedule: none":                `[]`,
		"retry_schedule: []":                  `[]`,
		"contracts: XLM":                      `["native"]`,
		"contracts: [USDC-" + ann + "]":       `["USDC:` + ann + `"]`,
		"events: mint, burn":                  `["mint","burn"]`,
		"addresses: ${BOTH}":                  `["` + ann + `","` + bob + `"]`,
		"addresses: null":                     ``,
		"topic1: symbol:transfer":             `"symbol:transfer"`,
		"topic1: 'string:a '":                 `"string:a "`,
		"topic1: {bytes: 0012}":               `{"bytes":"0012"}`,
		"topic1: {i128: " + huge + "}":        `{"i128":` + huge + `}`,
		"topic1: {vec: [{bool: true}, void]}": `{"vec":[{"bool":true},"void"]}`,
		"data: amount>=1,000":                 `[{"path":"amount","op":"gte","value":"1000"}]`,
		"custom_headers: {X-Key: 010}":        `{"X-Key":"010"}`,

		"data: [{path: 0, op: gt, value: " + huge + "}]":      `[{"op":"gt","path":"0","value":"` + huge + `"}]`,
		"data: [{path: '', op: eq, value: 9007199254740993}]": `[{"op":"eq","path":"","value":"9007199254740993"}]`,
	} {
		m, err := Parse([]byte(head+"    "+line+"\n"), getenv)
		if err != nil {
			t.Errorf("%s: %v", line, err)
		} else if field, _, _ := strings.Cut(line, ":"); string(m.webhooks[0].fields[field]) != want {
			t.Errorf("%s gave %s, want %s", line, m.webhooks[0].fields[field], want)
		}
	}
}

func TestAFileIsReadHoweverItWasSaved(t *testing.T) {
	const clean = head + "    description: é 😀\n    events: [mint]\n"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	for name, file := range map[string]string{
		"clean": clean, "UTF-16": wide, "a mark": "\uFEFF" + clean, "CRLF": strings.ReplaceAll(clean, "\n", "\r\n"), "CR": strings.ReplaceAll(clean, "\n", "\r"),
		"one document":       "%YAML 1.2\n---\n# ours\n" + clean + "...\n",
		"Markdown":           "```yaml\n" + clean + "```\n",
		"JSON with comments": "// ours\n{\"webhooks\": [\n  // the shop\n  " + `{"name": "a", "webhook_endpoint": "https://a.example", "description": "é 😀", "events": ["mint"]}]}`,
		"a last ---":         "---\n" + clean + "---\n",
		"a merge":            "x-all: &all {name: b, events: [mint]}\n" + head + "    <<: *all\n    description: é 😀",
		"JSON":               "{\n\t\"$schema\": \"x\",\n\t\"webhooks\": [\n\t\t{\n\t\t\t\"name\":\"a\",\t\"webhook_endpoint\":\t\"https:\\/\\/a.example\",\n\t\t\t\"description\": \"\\u00e9 \\ud83d\\ude00\", \"events\":[\"mint\"]}]}",
	} {
		m, err := Parse([]byte(file), getenv)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := string(client.JSON(m.webhooks[0].fields)); got != `{"description":"é 😀","events":["mint"],"name":"a","webhook_endpoint":"https://a.example"}` {
			t.Errorf("%s gave %s", name, got)
		}
	}
}

var faulty = map[string]string{
	"":                                   "it is empty",
	"# nothing\n":                        "it is empty",
	"x-a: 1":                             "it has neither webhooks nor lists",
	"- name: a":                          "line 1: the file must have the key webhooks",
	"webhook: []":                        "line 1: webhook: a manifest has no such field; did you mean webhooks?",
	"webhooks:\n  name: a":               "line 1: webhooks: it must be a list",
	"webhooks:\n  - name: a":             "line 2: webhook_endpoint: it is required",
	"lists:\n  - customers":              "line 2: it must have fields, such as name",
	"lists: []\n---\nlists: []":          "line 3: a second document",
	"lists:\n\t- name: a":                "line 2: it is not valid YAML",
	"lists:\n- name: a\n- name: a":       `line 3: name: "a" is also the name on line 2`,
	"lists:\n- name: \xe9":               "line 2: it is not UTF-8",
	head + "    name: b":                 `line 4: it is not valid YAML: mapping key "name" already defined`,
	head + "    topic_1: x":              "line 4: topic_1: a manifest has no such field; did you mean topic1?",
	head + "    secret: x":               "did you mean webhook_secret?",
	head + "    contract_ids: [x]":       "line 4: contract_ids: a manifest has no such field; those webhooks would share a name",
	head + "    id: 7":                   "line 4: id: a manifest has no such field; it is read-only",
	head + "    ordered:\u00a0true":      "no-break space",
	head + "    topic1: ${UNSET}":        "line 4: topic1: the variable UNSET is not set",
	head + "    topic1: ${BLANK}":        "line 4: topic1: the variable BLANK is not set, or is empty",
	head + "    description: ${A:-b}":    "line 4: description: write a variable as ${NAME}",
	head + "    addresses:\n    # - G":   "line 4: addresses: it has no value",
	head + "    topic1: symbol: mint":    "put the value in quotes",
	head + "    topic1: *":               "line 4: ",
	head + "    webhook_secret: !hunter": "line 4: a value that starts with ! must be in quotes",
	head + "    batch_size: 1.000":       `line 4: batch_size: "1.000" is ambiguous`,
	head + "    data: amount>=100.5":     "write 1005000000",
	head + "    description: [a]":        "line 4: description: it must be one value",

	head + "    contracts:\n      - XLM\n      - USDC\n    ordered: maybe": "line 6: contracts[1]: it is not a contract id (C…), and anyone can issue an asset called USDC; give its issuer too, as USDC:G…\nline 7: ordered: it must be true or false",
	head + "    data:\n      - {path: a, op: gt, value: 1e18}":             "line 5: data[0].value: ",
	"lists:\n- name: a\n  follow:\n    events: [a]":                        "line 3: follow.address: it is required",
}

func TestAFaultIsNamedWithItsLine(t *testing.T) {
	for file, want := range faulty {
		if _, err := Parse([]byte(file), getenv); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", file, err, want)
		}
	}
}

func TestAliasesCannotMultiplyAFile(t *testing.T) {
	file := "x-a: &a [1, 1, 1, 1, 1, 1, 1, 1]\n"
	for name := 'b'; name <= 'z'; name++ {
		file += strings.NewReplacer("N", string(name), "P", string(name-1)).Replace("x-N: &N [*P, *P, *P, *P, *P, *P, *P, *P]\n")
	}
	if _, err := Parse([]byte(file+head+"    topic1: *z"), getenv); err == nil || !strings.Contains(err.Error(), "too large") {
		t.Errorf("it gave %v", err)
	}
}

func FuzzParse(f *testing.F) {
	for file := range faulty {
		f.Add([]byte(file))
	}
	f.Add([]byte("x-a: &a {events: [a]}\n" + head + "    <<: [*a]\n    topic1: {vec: [{u32: 1}]}\n    description: >-\n      ${HOST}\n"))
	f.Fuzz(func(t *testing.T, file []byte) {
		m, err := Parse(file, getenv)
		if err != nil {
			return
		}
		for _, e := range append(m.webhooks, m.lists...) {
			if e.name == "" || !json.Valid(client.JSON(e.fields)) {
				t.Errorf("it accepted %v", e.fields)
			}
		}
	})
}

func FuzzAnExportReadsBackTheSame(f *testing.F) {
	for _, text := range []string{"plain words", "no", "~", "1e3", " a ", "a: b", "a #b", "${HOST}", "$$", "\"\\\n\t\x7f", "\u2028\u00a0\U000e0001", "- a", "é😀", "a,b", "{"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) || text == "" {
			return // the API stores neither
		}
		want := client.Fields{"name": client.JSON(text), "webhook_endpoint": client.JSON(text), "custom_headers": client.JSON(map[string]string{"X-$": "***"})}
		export := Export{Lists: []client.Fields{}, Webhooks: []client.Fields{written(want.With(nil))}}
		for _, file := range []string{strings.Join(export.YAML(), "\n"), string(client.JSON(export))} {
			m, err := Parse([]byte(file), getenv)
			if err != nil {
				t.Fatalf("%v in\n%s", err, file)
			}
			if got := client.JSON(m.webhooks[0].fields); string(got) != string(client.JSON(want)) {
				t.Errorf("%s came of\n%s", got, file)
			}
		}
	})
}

package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// parsed spells the values that a command line and the variables give.
func parsed(t *testing.T, args ...string) string {
	t.Helper()
	command, err := parse(args, console{io.Discard, io.Discard})
	if err != nil {
		t.Fatalf("%q: %v", args, err)
	}
	return fmt.Sprintf("%+v", command.Selected().Target.Interface())
}

func TestFlagsAreReadAsPeopleTypeThem(t *testing.T) {
	for typed, clean := range map[string]string{
		"serve|--db| a.db\r|--listen|8080|--network|Pubnet|--log-format|JSON\r": "serve|--db|a.db|--listen|127.0.0.1:8080|--network|mainnet|--log-format|json",
		"serve|--retention|1w|--start-ledger|63,092,988|--skip-gap=yes":         "serve|--retention|168h|--start-ledger|63092988|--skip-gap",
		"serve|--allow-private|10.0.0.1, 10.1.0.0/16|--roles|api, deliver":      "serve|--allow-private|10.0.0.1/32,10.1.0.0/16|--roles|api,deliver",
		"serve|--rpc-url|http://127.0.0.1:1 , http://127.0.0.1:2":               "serve|--rpc-url|http://127.0.0.1:1|--rpc-url|http://127.0.0.1:2",

		"webhooks|show|010":                             "webhooks|show|10",
		"token|--subject|shop\r|--ttl|3600":             "token|--subject|shop|--ttl|1h",
		"events|--contract|xlm|--since|2026-06-18":      "events|--contract|native|--since|2026-06-18T00:00:00Z",
		"events|--event|a,\r\nb\r\n|--until|2026-06-18": "events|--event|a|--event|b|--until|2026-06-18T23:59:59Z",
	} {
		if got, want := parsed(t, strings.Split(typed, "|")...), parsed(t, strings.Split(clean, "|")...); got != want {
			t.Errorf("%q gave\n%s, want\n%s", typed, got, want)
		}
	}
	refuse(t, "did you mean testnet?", "serve", "--network", "tesnet", "--rpc-url", deadURL())
	refuse(t, `--batch-size: "1.000" is ambiguous`, "webhooks", "update", "1", "--batch-size", "1.000")
}

func TestSpacesStayWhereStoredDataDependsOnThem(t *testing.T) {
	spaced := filepath.Join(t.TempDir(), "a.db ")
	t.Setenv("SOROHOOK_DB", spaced)
	wantText := func(got, want string) {
		t.Helper()
		if !strings.Contains(got, want) {
			t.Errorf("%q is missing from %s", want, got)
		}
	}
	wantText(parsed(t, "reset", "--yes"), "a.db}")
	if err := os.WriteFile(spaced, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	wantText(parsed(t, "reset", "--yes"), "a.db }")
	t.Setenv("SOROHOOK_SECRET", " key\r")
	wantText(parsed(t, "listen", "--forward-to", deadURL()), "Secret: key\r ")
}

func TestAnEmptyVariableThatWidensAFilterIsWarnedOf(t *testing.T) {
	t.Setenv("SOROHOOK_CONTRACT", "\r")
	p := start(t, newUser(t).with("events")...)
	p.await(p.err, "Warning: SOROHOOK_CONTRACT is empty")
}

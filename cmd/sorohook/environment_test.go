package main

import (
	"cmp"
	"io"
	"slices"
	"strings"
	"testing"
)

func TestAVariableIsNamedAfterItsFlag(t *testing.T) {
	renamed := map[string]string{
		"token revoke --subject":         "SOROHOOK_REVOKE_SUBJECT",
		"webhooks create --start-ledger": "SOROHOOK_WEBHOOK_START_LEDGER",
	}
	for _, command := range leafCommands(t) {
		for _, flag := range command.Flags {
			name := command.Path() + " --" + flag.Name
			want := []string{cmp.Or(renamed[name], "SOROHOOK_"+strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_")))}
			if len(flag.Tag.Envs) > 0 && !slices.Equal(flag.Tag.Envs, want) {
				t.Errorf("%s reads %q, want %q", name, flag.Tag.Envs, want)
			}
		}
	}
}

func TestFlagsThatSayWhatToChangeReadNoVariable(t *testing.T) {
	for _, command := range leafCommands(t) {
		changes := slices.Contains([]string{"webhooks update", "apply", "copy", "rewind"}, command.Path()) || command.Parent.Name == "lists"
		for _, flag := range command.Flags {
			none := changes && !slices.Contains(connectionFlags, flag.Name) || flag.Name == "since" && command.Name != "recover"
			if none && len(flag.Tag.Envs) > 0 || slices.Contains(connectionFlags, flag.Name) && len(flag.Tag.Envs) == 0 {
				t.Errorf("%s --%s reads %q", command.Path(), flag.Name, flag.Tag.Envs)
			}
		}
	}
}

func TestHelpShowsNoValueFromTheEnvironment(t *testing.T) {
	const secret = "hunter2"
	commands := leafCommands(t)
	for _, command := range commands {
		for _, flag := range command.Flags {
			for _, name := range flag.Tag.Envs {
				t.Setenv(name, secret)
			}
		}
	}
	for _, command := range commands {
		p := start(t, strings.Fields(command.Path()+" --help")...)
		if err := p.wait(); err != nil || strings.Contains(p.out.String()+p.err.String(), secret) {
			t.Errorf("the help of %s ended with %v, and printed:\n%s%s", command.Path(), err, p.out, p.err)
		}
	}
}

func TestAnEmptyVariableLeavesTheDefault(t *testing.T) {
	t.Setenv("SOROHOOK_LISTEN", "")
	t.Setenv("SOROHOOK_POLL_INTERVAL", "")
	command, err := parse([]string{"serve"}, console{io.Discard, io.Discard})
	if err != nil {
		t.Fatal(err)
	}
	if got := command.Selected().Target.Interface().(serveCommand).Listen; got != "127.0.0.1:8080" {
		t.Errorf("it would listen on %q", got)
	}
}

func TestVariablesPointAtAServerAndFlagsWin(t *testing.T) {
	u := newUser(t)
	t.Setenv("SOROHOOK_URL", u.server.URL()+"/rest/")
	t.Setenv("SOROHOOK_TOKEN", u.api.Token+"\r\n")
	t.Setenv("SOROHOOK_TTL", "not a duration, and another command's")
	wantPhrases(t, succeed(t, "status"), "State")
	refuse(t, "the token is refused", "status", "--token", "another")
}

package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/server"
)

func TestRewindSaysWhatReceiversMustForget(t *testing.T) {
	u := newUser(t)
	kept := u.server.Index(t, payment(111))
	u.server.Index(t, payment(222))
	u.server.Restart(func(config *server.Config) { config.Roles = []server.Role{server.API} })
	rewind := []string{"rewind", "--db", u.database, "--to-ledger", fmt.Sprint(kept), "--yes"}

	t.Setenv("SOROHOOK_YES", "true")
	refuse(t, "add --yes", rewind[:5]...)
	refuse(t, "sorohook reset", "rewind", "--db", u.database, "--to-ledger", "0", "--yes")
	wantPhrases(t, succeed(t, rewind...), "had been sent: 0", "receivers must forget", indexer.EventID{Ledger: kept + 1}.String())
	if got := u.succeed("events"); strings.Count(got, "transfer") != 1 {
		t.Errorf("these events are left:\n%s", got)
	}
	wantPhrases(t, succeed(t, rewind...), "nothing was forgotten")
}

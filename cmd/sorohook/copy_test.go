package main

import (
	"path/filepath"
	"testing"

	"github.com/sorohook/sorohook/internal/server/servertest"
)

func TestCopyBacksUpARunningServer(t *testing.T) {
	u, backup := newUser(t), filepath.Join(t.TempDir(), "backup.db")
	u.api.Create(servertest.NewEndpoint(t, nil).URL, `"events":["mint"],"name":"kept"`)
	t.Setenv("SOROHOOK_DB", u.database)
	t.Setenv("SOROHOOK_TO", backup)
	refuse(t, "--to", "copy")
	refuse(t, "there is no database at", "copy", "--db", backup+".missing", "--to", backup)

	p := start(t, "copy", "--to", backup)
	if err := p.wait(); err != nil {
		t.Fatal(err)
	}
	wantPhrases(t, p.err.String()+p.out.String(), "% secrets", "Copied")
	refuse(t, "give the name of a new file", "copy", "--to", backup)

	u.server = u.server.Network.Start(t, backup)
	wantPhrases(t, u.succeed("webhooks", "list"), "kept")
}

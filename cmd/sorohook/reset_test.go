package main

import (
	"testing"

	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
)

func TestResetForgetsEventsAndKeepsWebhooks(t *testing.T) {
	u := newUser(t)
	u.api.Create(servertest.NewEndpoint(t, nil).URL, `"events":["mint"],"name":"kept"`)
	u.server.Index(t, payment(1))
	u.server.Restart(func(config *server.Config) { config.Roles = []server.Role{server.API} })

	refuse(t, "add --yes", "reset", "--db", u.database)
	wantPhrases(t, u.succeed("events"), "transfer")

	succeed(t, "reset", "--db", u.database, "--yes")
	if got := u.succeed("events"); got != "" {
		t.Errorf("these events are left:\n%s", got)
	}
	wantPhrases(t, u.succeed("webhooks", "list"), "kept")
}

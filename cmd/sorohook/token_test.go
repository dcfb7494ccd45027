package main

import (
	"path/filepath"
	"testing"

	"github.com/sorohook/sorohook/internal/server/servertest"
)

func TestTokensAreIssuedAndRevoked(t *testing.T) {
	u := newUser(t)
	t.Setenv("SOROHOOK_JWT_SECRET", servertest.JWTSecret)
	t.Setenv("SOROHOOK_DB", u.database)
	t.Setenv("SOROHOOK_URL", u.server.URL())
	t.Setenv("SOROHOOK_SUBJECT", "shop")
	own, reader, stranger := succeed(t, "token"), succeed(t, "token", "--scope", "read"), succeed(t, "token", "--subject", "other")
	t.Setenv("SOROHOOK_TOKEN", own)
	refuse(t, "read", "webhooks", "delete", "1", "--token", reader)

	refuse(t, "give either a token or --subject", "token", "revoke")
	succeed(t, "token", "revoke", reader)
	refuse(t, "revoked", "status", "--token", reader)
	succeed(t, "status")

	succeed(t, "token", "revoke", "--subject", "shop")
	refuse(t, "revoked", "status")
	succeed(t, "status", "--token", stranger)
}

func TestTokenRefusesWhatWouldOnlySeemToWork(t *testing.T) {
	t.Parallel()
	missing := filepath.Join(t.TempDir(), "missing.db")
	refuse(t, "--subject", "token", "--db", missing)
	refuse(t, "--ttl", "token", "--subject", "shop", "--ttl", "0", "--db", missing)
	refuse(t, "--scope", "token", "--subject", "shop", "--scope", "admin", "--db", missing)
	refuse(t, "that is not a JWT", "token", "revoke", "shop", "--db", missing)
	refuse(t, "there is no database", "token", "revoke", "--subject", "shop", "--db", missing)
	refuse(t, "there is no database", "reset", "--yes", "--db", missing)
}

package revocation_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/revocation"
	"github.com/sorohook/sorohook/internal/store/vault"
)

var key = strings.Repeat("k", 32)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestSigningKey(t *testing.T) {
	own := func(database *db.DB) []byte {
		return must(revocation.SigningKey(t.Context(), must(vault.Open(t.Context(), database, "")), ""))
	}
	one, other := dbtest.Open(t, dbtest.Target(t, db.SQLite)), dbtest.Open(t, dbtest.Target(t, db.SQLite))
	if first := own(one); !bytes.Equal(own(one), first) || bytes.Equal(own(other), first) {
		t.Error("each database must keep a key of its own")
	}
	if got := must(revocation.SigningKey(t.Context(), nil, key)); string(got) != key {
		t.Errorf("a given secret became %q", got)
	}
	if _, err := revocation.SigningKey(t.Context(), nil, key[1:]); err == nil || !strings.Contains(err.Error(), "SOROHOOK_JWT_SECRET") {
		t.Errorf("a short secret gives %v", err)
	}
}

func TestGate(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		gate := revocation.Gate{DB: database, Verifier: must(auth.NewVerifier(t.Context(), auth.Config{Key: []byte(key)}))}
		expiry := time.Now().Add(time.Hour)
		issue := func() string { return must(auth.Issue([]byte(key), auth.Claims{Tenant: "shop", ExpiresAt: expiry})) }
		expect := func(what, token string, want error) {
			t.Helper()
			if _, err := gate.Check(t.Context(), token); !errors.Is(err, want) {
				t.Errorf("%s gives %v, want %v", what, err, want)
			}
		}
		claims := jwt.RegisteredClaims{Subject: "shop", ExpiresAt: jwt.NewNumericDate(expiry)}
		undated := must(jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(key)))
		expect("a token with only sub and exp", undated, nil)

		for range 2 { // each revocation moves the line
			earlier := issue()
			expect("a token issued since the last revocation", earlier, nil)
			if err := revocation.RevokeTenant(t.Context(), database, "shop"); err != nil {
				t.Fatal(err)
			}
			expect("a token issued before it", earlier, revocation.ErrDenied)
			expect("a token with no time of issue", undated, revocation.ErrDenied)
		}

		_ = database.Close()
		if _, err := gate.Check(t.Context(), issue()); err == nil || errors.Is(err, revocation.ErrDenied) {
			t.Errorf("with no database the error is %v; it must neither admit nor blame the token", err)
		}
	})
}

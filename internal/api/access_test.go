package api_test

import (
	"crypto/ed25519"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/revocation"
)

const issuer, audience = "https://id.example", "sorohook"

// providerKey is one of an identity provider's keys.
type providerKey struct {
	id      string
	public  ed25519.PublicKey
	private ed25519.PrivateKey
}

func newProviderKey(id string) *providerKey {
	public, private, _ := ed25519.GenerateKey(nil)
	return &providerKey{id, public, private}
}

// client acts for the scene's tenant, with a token that the key signed.
func (k *providerKey) client(s *scene, audience string) *servertest.Client {
	token := jwt.NewWithClaims(jwt.SigningMethodEdDSA, jwt.RegisteredClaims{
		Subject: s.Tenant, Issuer: issuer, Audience: []string{audience}, ExpiresAt: jwt.NewNumericDate(time.Now().Add(time.Hour)),
	})
	token.Header["kid"] = k.id
	signed, err := token.SignedString(k.private)
	if err != nil {
		s.Fatal(err)
	}
	return s.WithToken(signed)
}

func TestAnIdentityProviderRotatesItsKey(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		old, fresh := newProviderKey("old"), newProviderKey("fresh")
		var published atomic.Pointer[providerKey]
		published.Store(old)
		provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			key := published.Load()
			fmt.Fprintf(w, `{"keys":[{"kty":"OKP","crv":"Ed25519","kid":%q,"x":%q}]}`, key.id, base64.RawURLEncoding.EncodeToString(key.public))
		}))
		t.Cleanup(provider.Close)
		s := newScene(t, servertest.Start(t, target, func(config *server.Config) {
			config.JWKSURL, config.JWTIssuer, config.JWTAudience = provider.URL, issuer, audience
		}))
		read := "GET " + s.hook(nil).path
		accepted := func(key *providerKey) func() bool {
			return func() bool { return key.client(s, audience).Do(read, "").Status == http.StatusOK }
		}

		servertest.Eventually(t, "the first key", accepted(old))
		old.client(s, "another").Do(read, "").Expect(401, "audience")
		published.Store(fresh)
		servertest.Eventually(t, "the second key", accepted(fresh))
		old.client(s, audience).Do(read, "").Expect(401)
		s.Do(read, "").Expect(200)
	})
}

func TestRefusedTokens(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		s, database := newScene(t, servertest.Start(t, target)), dbtest.Open(t, target)
		another := func() *servertest.Client { return s.server.ClientWith(t, auth.Claims{Tenant: s.Tenant}) }
		sibling, stranger := another(), s.server.Client(t)
		s.server.ClientWith(t, auth.Claims{Tenant: s.Tenant, ExpiresAt: time.Now().Add(-time.Second)}).Do("GET /status", "").Expect(401, "expired")

		equal(t, "revoking a token", revocation.RevokeToken(t.Context(), database, s.Token), nil)
		s.Do("GET /status", "").Expect(401, "revoked")
		sibling.Do("GET /status", "").Expect(200)

		equal(t, "revoking a tenant", revocation.RevokeTenant(t.Context(), database, s.Tenant), nil)
		sibling.Do("GET /status", "").Expect(401, "revoked")
		stranger.Do("GET /status", "").Expect(200)
		another().Do("GET /status", "").Expect(200)
	})
}

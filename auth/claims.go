// Package auth issues and checks the JSON Web Tokens that give access to the
// API. A token's subject is its tenant, who sees no other tenant's webhooks.
//
// Tokens are signed with the server's own key (HS256), or by an identity
// provider that publishes its public keys as a JWKS.
package auth

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/golang-jwt/jwt/v5"
)

const (
	minKeySize      = 32
	maxTenantLength = 256
)

// Claims is what a token says.
type Claims struct {
	Tenant    string
	ReadOnly  bool
	IssuedAt  time.Time // to the microsecond; zero if the token does not say
	ExpiresAt time.Time // to the second
	// RPCOnly is the scope rpc. Such a token opens nothing but the stand-in for
	// Stellar RPC, so it may be published. It counts as ReadOnly too.
	RPCOnly bool
}

// payload is the JSON inside a token.
type payload struct {
	jwt.RegisteredClaims
	// IssuedAt hides the library's field, which drops fractions of a second.
	// Without them, revoking a tenant's tokens would catch the next one too.
	IssuedAt float64 `json:"iat"`
	Scope    scope   `json:"scope,omitempty"`
	Scp      scope   `json:"scp,omitempty"` // as Okta and Microsoft Entra spell it
}

func (p *payload) claims() Claims {
	claims := Claims{Tenant: p.Subject, RPCOnly: p.Scope.rpcOnly() || p.Scp.rpcOnly(), ExpiresAt: p.ExpiresAt.UTC()}
	claims.ReadOnly = claims.RPCOnly || p.Scope.readOnly() || p.Scp.readOnly()
	if p.IssuedAt > 0 {
		claims.IssuedAt = time.UnixMicro(int64(math.Round(p.IssuedAt * 1e6))).UTC()
	}
	return claims
}

// scope is words with spaces between them.
type scope string

// UnmarshalJSON also takes an array, as some identity providers write it.
func (s *scope) UnmarshalJSON(text []byte) error {
	var words jwt.ClaimStrings
	if err := json.Unmarshal(text, &words); err != nil {
		return err
	}
	*s = scope(strings.Join(words, " "))
	return nil
}

func (s scope) readOnly() bool {
	words := strings.Fields(string(s))
	return slices.Contains(words, "read") && !slices.Contains(words, "write")
}

func (s scope) rpcOnly() bool {
	return slices.Equal(slices.Compact(strings.Fields(string(s))), []string{"rpc"})
}

func checkTenant(tenant string) error {
	switch {
	case tenant == "":
		return errors.New("the token has no subject (sub), which names the tenant")
	case len(tenant) > maxTenantLength:
		return fmt.Errorf("the token's subject is longer than %d bytes", maxTenantLength)
	case strings.ContainsRune(tenant, 0) || strings.ContainsRune(tenant, utf8.RuneError):
		// JSON decoding turns every bad byte into U+FFFD, which would merge tenants.
		return errors.New("the token's subject must be valid UTF-8, with no NUL")
	default:
		return nil
	}
}

func checkKey(key []byte) error {
	if len(key) < minKeySize {
		return fmt.Errorf("the JWT key has %d bytes, and needs at least %d", len(key), minKeySize)
	}
	return nil
}

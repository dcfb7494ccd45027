package auth

import (
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// Issue returns a token signed with a key of 32 bytes or more. The claims need
// a Tenant and an ExpiresAt; a zero IssuedAt means now. No two tokens are alike,
// so each can be revoked alone.
func Issue(key []byte, claims Claims) (string, error) {
	if err := checkKey(key); err != nil {
		return "", err
	}
	if err := checkTenant(claims.Tenant); err != nil {
		return "", err
	}
	if claims.ExpiresAt.IsZero() {
		return "", errors.New("the token needs an expiry")
	}
	if claims.IssuedAt.IsZero() {
		claims.IssuedAt = time.Now()
	}
	content := payload{
		RegisteredClaims: jwt.RegisteredClaims{
			ID:        rand.Text(),
			Subject:   claims.Tenant,
			ExpiresAt: jwt.NewNumericDate(claims.ExpiresAt),
		},
		IssuedAt: float64(claims.IssuedAt.UnixMicro()) / 1e6,
	}
	switch {
	case claims.RPCOnly:
		content.Scope = "rpc"
	case claims.ReadOnly:
		content.Scope = "read"
	}
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, content).SignedString(key)
	if err != nil {
		return "", fmt.Errorf("sign token: %w", err)
	}
	return token, nil
}

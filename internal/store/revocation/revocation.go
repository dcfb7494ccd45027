// Package revocation decides who may call the API: it finds the signing key,
// checks tokens, and keeps the lists of those that are revoked.
package revocation

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/vault"
)

// ErrDenied is wrapped by every error that is the token's fault. The text of such an error is safe to show.
var ErrDenied = errors.New("the token is refused")

// SigningKey returns secret if it is set, or else the database's own random key.
func SigningKey(ctx context.Context, secrets *vault.Vault, secret string) ([]byte, error) {
	const minLength = 32
	switch {
	case secret == "":
		return secrets.Secret(ctx, "jwt_key")
	case len(secret) < minLength:
		return nil, fmt.Errorf("SOROHOOK_JWT_SECRET needs %d bytes or more, and has %d", minLength, len(secret))
	}
	return []byte(secret), nil
}

// Gate checks tokens.
type Gate struct {
	DB       *db.DB
	Verifier *auth.Verifier
}

// Check returns the claims of a token that is valid and not revoked.
func (g Gate) Check(ctx context.Context, token string) (auth.Claims, error) {
	claims, err := g.Verifier.Verify(ctx, token)
	if err != nil {
		return auth.Claims{}, fmt.Errorf("%w: %w", ErrDenied, err)
	}
	// A token with no issue time has the zero one, so it counts as old.
	fingerprint := auth.Fingerprint(token)
	var revoked bool
	err = g.DB.Get(ctx, &revoked, `
		SELECT EXISTS (SELECT 1 FROM revoked_tokens WHERE fingerprint = $1)
		    OR EXISTS (SELECT 1 FROM revoked_tenants WHERE tenant = $2 AND issued_before_us > $3)`,
		fingerprint[:], claims.Tenant, claims.IssuedAt.UnixMicro())
	switch {
	case err != nil:
		return auth.Claims{}, fmt.Errorf("check for revocation: %w", err)
	case revoked:
		return auth.Claims{}, fmt.Errorf("%w: it has been revoked", ErrDenied)
	}
	return claims, nil
}

// RevokeToken refuses one token from now on.
func RevokeToken(ctx context.Context, database *db.DB, token string) error {
	fingerprint := auth.Fingerprint(token)
	if _, err := database.Exec(ctx, `INSERT INTO revoked_tokens VALUES ($1) ON CONFLICT DO NOTHING`, fingerprint[:]); err != nil {
		return fmt.Errorf("revoke the token: %w", err)
	}
	return nil
}

// RevokeTenant refuses every token that a tenant has been issued so far.
func RevokeTenant(ctx context.Context, database *db.DB, tenant string) error {
	_, err := database.Exec(ctx, `
		INSERT INTO revoked_tenants VALUES ($1, $2)
		ON CONFLICT (tenant) DO UPDATE SET issued_before_us = excluded.issued_before_us`, tenant, time.Now().UnixMicro())
	if err != nil {
		return fmt.Errorf("revoke the tenant's tokens: %w", err)
	}
	return nil
}

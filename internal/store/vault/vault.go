// Package vault seals the secrets that the database holds.
//
// A sealed value is a format byte and then either the value itself or, with an
// encryption key, a random nonce and its AES-256-GCM ciphertext.
package vault

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
)

const (
	formatPlain     = 0
	formatEncrypted = 1

	minKeyLength = 32
	// keyCheck names a secret that exists only to be opened with the right key.
	keyCheck = "encryption_check"
)

var (
	errNoKey    = errors.New("the database's secrets are encrypted: set SOROHOOK_ENCRYPTION_KEY to their key")
	errWrongKey = errors.New("SOROHOOK_ENCRYPTION_KEY is not the key that the database's secrets are encrypted with")
)

// Vault seals and unseals values.
type Vault struct {
	database *db.DB
	aead     cipher.AEAD // nil without a key
}

// Open checks key against the database, and encrypts whatever is stored in the
// clear. With an empty key, values are stored as they are.
func Open(ctx context.Context, database *db.DB, key string) (*Vault, error) {
	v := &Vault{database: database}
	if key == "" {
		if _, err := v.read(ctx, keyCheck); err != nil && !errors.Is(err, sql.ErrNoRows) {
			return nil, err
		}
		return v, nil
	}
	var err error
	if v.aead, err = newAEAD(key); err != nil {
		return nil, err
	}
	if _, err := v.Secret(ctx, keyCheck); err != nil {
		return nil, err
	}
	if err := v.encryptStored(ctx); err != nil {
		return nil, fmt.Errorf("encrypt stored secrets: %w", err)
	}
	return v, nil
}

// OpenAsItIs is Open, but leaves the key unused unless the database has one already.
// Encrypting is for a server's start: under a running server, it would lock that out.
func OpenAsItIs(ctx context.Context, database *db.DB, key string) (*Vault, error) {
	v, err := Open(ctx, database, "")
	if errors.Is(err, errNoKey) && key != "" {
		return Open(ctx, database, key)
	}
	return v, err
}

func newAEAD(key string) (cipher.AEAD, error) {
	if len(key) < minKeyLength {
		return nil, fmt.Errorf("SOROHOOK_ENCRYPTION_KEY needs %d bytes or more, and has %d", minKeyLength, len(key))
	}
	derived, err := hkdf.Key(sha256.New, []byte(key), nil, "sorohook secrets at rest", 32)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(derived)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

// Seal returns the form in which value is stored.
func (v *Vault) Seal(value []byte) []byte {
	if v.aead == nil {
		return append([]byte{formatPlain}, value...)
	}
	return v.aead.Seal([]byte{formatEncrypted}, nil, value, nil)
}

// Unseal undoes Seal.
func (v *Vault) Unseal(sealed []byte) ([]byte, error) {
	switch {
	case len(sealed) == 0 || sealed[0] > formatEncrypted:
		return nil, errors.New("a stored secret is damaged")
	case sealed[0] == formatPlain:
		return sealed[1:], nil
	case v.aead == nil:
		return nil, errNoKey
	}
	value, err := v.aead.Open(nil, nil, sealed[1:], nil)
	if err != nil {
		return nil, errWrongKey
	}
	return value, nil
}

// Secret returns 32 random bytes that are made once for each name and database.
func (v *Vault) Secret(ctx context.Context, name string) ([]byte, error) {
	if secret, err := v.read(ctx, name); !errors.Is(err, sql.ErrNoRows) {
		return secret, err
	}
	fresh := make([]byte, 32)
	_, _ = rand.Read(fresh) // never fails
	if _, err := v.database.Exec(ctx, `INSERT INTO secrets VALUES ($1, $2) ON CONFLICT DO NOTHING`, name, v.Seal(fresh)); err != nil {
		return nil, fmt.Errorf("store %s: %w", name, err)
	}
	return v.read(ctx, name) // another node's may have come first
}

func (v *Vault) read(ctx context.Context, name string) ([]byte, error) {
	var sealed []byte
	if err := v.database.Get(ctx, &sealed, `SELECT sealed FROM secrets WHERE name = $1`, name); err != nil {
		return nil, fmt.Errorf("read %s: %w", name, err)
	}
	return v.Unseal(sealed)
}

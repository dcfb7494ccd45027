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
	"sync"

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
	errWrongKey = errors.New("SOROHOOK_ENCRYPTION_KEY is not the key that the database's secrets are encrypted with; " +
		"to change it, put that key in SOROHOOK_OLD_ENCRYPTION_KEY")
	errWrongKeys = errors.New("neither SOROHOOK_ENCRYPTION_KEY nor SOROHOOK_OLD_ENCRYPTION_KEY is the key that the database's secrets are encrypted with")
)

// Vault seals and unseals values.
type Vault struct {
	database *db.DB
	aead     cipher.AEAD // nil without a key
	old      cipher.AEAD // nil unless the key is being changed
	known    sync.Map    // name → []byte, of the secrets that were given out
}

// Open checks key against the database, and encrypts whatever is stored in the
// clear. With an empty key, values are stored as they are.
func Open(ctx context.Context, database *db.DB, key string) (*Vault, error) {
	return OpenChanging(ctx, database, key, "")
}

// OpenChanging is Open for a database that may still be encrypted with oldKey, and then encrypts it anew.
func OpenChanging(ctx context.Context, database *db.DB, key, oldKey string) (*Vault, error) {
	v, err := newVault(database, key, oldKey)
	if err != nil {
		return nil, err
	}
	return v, v.Settle(ctx)
}

// OpenAsItIs uses whichever key the database has, if any. Encrypting is for a
// server's start: under a running server, it would lock that out.
func OpenAsItIs(ctx context.Context, database *db.DB, key, oldKey string) (*Vault, error) {
	var check []byte
	switch err := database.Get(ctx, &check, `SELECT sealed FROM secrets WHERE name = $1`, keyCheck); {
	case errors.Is(err, sql.ErrNoRows):
		return &Vault{database: database}, nil
	case err != nil:
		return nil, fmt.Errorf("read %s: %w", keyCheck, err)
	}
	v, err := newVault(database, key, oldKey)
	if err != nil {
		return nil, err
	}
	_, stale, err := v.unseal(check)
	if stale {
		v.aead, v.old = v.old, v.aead
	}
	return v, err
}

func newVault(database *db.DB, key, oldKey string) (v *Vault, err error) {
	if key == "" && oldKey != "" {
		return nil, errors.New("SOROHOOK_OLD_ENCRYPTION_KEY needs the new key beside it, in SOROHOOK_ENCRYPTION_KEY")
	}
	v = &Vault{database: database}
	if v.aead, err = newAEAD("SOROHOOK_ENCRYPTION_KEY", key); err != nil {
		return nil, err
	}
	v.old, err = newAEAD("SOROHOOK_OLD_ENCRYPTION_KEY", oldKey)
	return v, err
}

// newAEAD returns nil for an empty key.
func newAEAD(variable, key string) (cipher.AEAD, error) {
	if key == "" {
		return nil, nil
	}
	if len(key) < minKeyLength {
		return nil, fmt.Errorf("%s needs %d bytes or more, and has %d", variable, minKeyLength, len(key))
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
	value, _, err := v.unseal(sealed)
	return value, err
}

// unseal also reports whether the value lacks the present key's encryption.
func (v *Vault) unseal(sealed []byte) (value []byte, stale bool, err error) {
	switch {
	case len(sealed) == 0 || sealed[0] > formatEncrypted:
		return nil, false, errors.New("a stored secret is damaged")
	case sealed[0] == formatPlain:
		return sealed[1:], true, nil
	case v.aead == nil:
		return nil, false, errNoKey
	}
	if value, err := v.aead.Open(nil, nil, sealed[1:], nil); err == nil {
		return value, false, nil
	}
	if v.old == nil {
		return nil, false, errWrongKey
	}
	if value, err := v.old.Open(nil, nil, sealed[1:], nil); err == nil {
		return value, true, nil
	}
	return nil, false, errWrongKeys
}

// Secret returns 32 random bytes that are made once for each name and database.
// If a failover has lost them, it stores the same again.
func (v *Vault) Secret(ctx context.Context, name string) ([]byte, error) {
	secret, err := v.read(ctx, name)
	if errors.Is(err, sql.ErrNoRows) {
		secret, err = v.create(ctx, name)
	}
	if err == nil {
		v.known.Store(name, secret)
	}
	return secret, err
}

func (v *Vault) create(ctx context.Context, name string) ([]byte, error) {
	fresh := make([]byte, 32)
	_, _ = rand.Read(fresh) // never fails
	if lost, ok := v.known.Load(name); ok {
		fresh = lost.([]byte)
	}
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

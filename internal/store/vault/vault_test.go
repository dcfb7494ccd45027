package vault

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

var key = strings.Repeat("k", 32)

func open(t *testing.T, database *db.DB, key string) *Vault {
	t.Helper()
	v, err := Open(t.Context(), database, key)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func secret(t *testing.T, v *Vault) []byte {
	t.Helper()
	value, err := v.Secret(t.Context(), "name")
	if err != nil || len(value) != 32 {
		t.Fatalf("the secret has %d bytes, and the error is %v", len(value), err)
	}
	return value
}

func TestOpenAsItIsStartsNoEncryption(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		asItIs := func() *Vault {
			v, err := OpenAsItIs(t.Context(), database, key)
			if err != nil {
				t.Fatal(err)
			}
			return v
		}
		made := secret(t, asItIs())
		withoutKey := secret(t, open(t, database, ""))
		open(t, database, key)
		if !bytes.Equal(withoutKey, made) || !bytes.Equal(secret(t, asItIs()), made) {
			t.Error("the secret changed")
		}
	})
}

func TestOnceSetTheKeyIsNeeded(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		if _, err := Open(t.Context(), database, key[1:]); err == nil || !strings.Contains(err.Error(), "32 bytes") {
			t.Errorf("a short key gives %v", err)
		}
		before := secret(t, open(t, database, ""))
		open(t, database, key)
		for other, want := range map[string]error{"": errNoKey, key + "!": errWrongKey} {
			if _, err := Open(t.Context(), database, other); !errors.Is(err, want) {
				t.Errorf("the key %q gives %v, want %v", other, err, want)
			}
		}
		if !bytes.Equal(secret(t, open(t, database, key)), before) {
			t.Error("encrypting changed the secret")
		}
	})
}

func TestASealedValueIsFreshAndCannotBeAltered(t *testing.T) {
	v := open(t, dbtest.Open(t, dbtest.Target(t, db.SQLite)), key)
	sealed := v.Seal([]byte("value"))
	if bytes.Equal(sealed, v.Seal([]byte("value"))) {
		t.Error("sealing twice gives the same bytes")
	}
	for i := range sealed {
		altered := bytes.Clone(sealed)
		altered[i] ^= 0x80
		for _, damaged := range [][]byte{altered, sealed[:i]} {
			if _, err := v.Unseal(damaged); err == nil {
				t.Errorf("damage at byte %d goes unnoticed", i)
			}
		}
	}
}

func TestSettingTheKeyLeavesNoPlainValueInTheFile(t *testing.T) {
	for name, meanwhile := range map[string]string{
		"of a row that is stored":  `SELECT 1`,
		"of a row that is deleted": `DELETE FROM secrets WHERE name = 'name'`,
	} {
		t.Run(name, func(t *testing.T) {
			path := dbtest.Target(t, db.SQLite)
			database := dbtest.Open(t, path)
			plain := secret(t, open(t, database, ""))
			if _, err := database.Exec(t.Context(), meanwhile); err != nil {
				t.Fatal(err)
			}
			open(t, database, key)
			for _, file := range []string{path, path + "-wal"} {
				if content, err := os.ReadFile(file); err != nil || bytes.Contains(content, plain) {
					t.Errorf("%s holds the secret, or cannot be read: %v", file, err)
				}
			}
		})
	}
}

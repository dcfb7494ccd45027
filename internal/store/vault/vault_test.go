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
			v, err := OpenAsItIs(t.Context(), database, key, "")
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

var newKey = strings.Repeat("n", 32)

func TestChangingTheKey(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		ctx, database := t.Context(), dbtest.Open(t, target)
		before := secret(t, open(t, database, key))
		var oldCopy []byte
		if err := database.Get(ctx, &oldCopy, `SELECT sealed FROM secrets WHERE name = 'name'`); err != nil {
			t.Fatal(err)
		}
		for _, c := range [][3]string{{"", key, "needs the new key"}, {newKey, "short", "OLD_ENCRYPTION_KEY needs 32"}, {newKey, key + "!", "neither"}} {
			if _, err := OpenChanging(ctx, database, c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
				t.Errorf("got %v, want %q", err, c[2])
			}
		}

		// A command beside a server that still has the old key must not lock that out.
		beside, err := OpenAsItIs(ctx, database, newKey, key)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := open(t, database, key).Unseal(beside.Seal(nil)); err != nil {
			t.Error(err)
		}

		for range 2 {
			if _, err := OpenChanging(ctx, database, newKey, key); err != nil {
				t.Fatal(err)
			}
		}
		if !bytes.Equal(secret(t, open(t, database, newKey)), before) {
			t.Error("the secret changed")
		}
		if _, err := Open(ctx, database, key); !errors.Is(err, errWrongKey) {
			t.Errorf("the old key gives %v", err)
		}
		if content, _ := os.ReadFile(target); bytes.Contains(content, oldCopy) {
			t.Error("the file still holds what the old key opens")
		}
	})
}

func TestAChangeOfKeyThatFailsMidwayChangesNothing(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		before := secret(t, open(t, database, key))
		if _, err := database.Exec(t.Context(), `INSERT INTO secrets VALUES ('z', $1)`, []byte{formatEncrypted}); err != nil {
			t.Fatal(err)
		}
		if _, err := OpenChanging(t.Context(), database, newKey, key); !errors.Is(err, errWrongKeys) {
			t.Fatalf("got %v", err)
		}
		if !bytes.Equal(secret(t, open(t, database, key)), before) {
			t.Error("the secret changed")
		}
	})
}

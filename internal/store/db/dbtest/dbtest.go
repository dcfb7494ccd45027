// Package dbtest gives tests an empty, real database of each dialect.
package dbtest

import (
	"crypto/rand"
	"database/sql"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/store/db"
)

// serverVariable names a PostgreSQL server on which tests may create databases.
const serverVariable = "SOROHOOK_TEST_POSTGRES"

// Dialects are all the dialects, for tests that loop over them.
var Dialects = []db.Dialect{db.SQLite, db.Postgres}

// Each runs test once for each dialect, in parallel, on an open database.
func Each(t *testing.T, test func(*testing.T, *db.DB)) {
	t.Helper()
	EachTarget(t, func(t *testing.T, target string) { test(t, Open(t, target)) })
}

// EachTarget is Each for tests that open the database themselves.
func EachTarget(t *testing.T, test func(t *testing.T, target string)) {
	t.Helper()
	t.Parallel()
	for _, dialect := range Dialects {
		t.Run(string(dialect), func(t *testing.T) {
			t.Parallel()
			test(t, Target(t, dialect))
		})
	}
}

// Open opens target until the test ends.
func Open(t testing.TB, target string) *db.DB {
	t.Helper()
	return OpenWith(t, target, db.Options{})
}

// OpenWith is Open with options.
func OpenWith(t testing.TB, target string, options db.Options) *db.DB {
	t.Helper()
	database, err := db.OpenWith(t.Context(), target, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = database.Close() })
	return database
}

// Target returns the --db value of a new database. It skips the test if that
// needs a PostgreSQL server and there is none.
func Target(t testing.TB, dialect db.Dialect) string {
	t.Helper()
	if dialect == db.SQLite {
		return filepath.Join(t.TempDir(), "sorohook.db")
	}
	return PostgresTarget(t, "")
}

// PostgresTarget is Target with options for CREATE DATABASE.
func PostgresTarget(t testing.TB, options string) string {
	t.Helper()
	server := os.Getenv(serverVariable)
	if server == "" {
		t.Skipf("needs PostgreSQL: set %s to a server's URL", serverVariable)
	}
	target, err := url.Parse(server)
	if err != nil {
		t.Fatalf("%s is not a URL", serverVariable)
	}
	name := "sorohook_test_" + strings.ToLower(rand.Text())
	Administer(t, "CREATE DATABASE "+name+" "+options)
	t.Cleanup(func() { Administer(t, "DROP DATABASE "+name+" WITH (FORCE)") })
	target.Path = name
	return target.String()
}

// Administer runs a statement on the PostgreSQL server, outside any test database.
func Administer(t testing.TB, statement string) {
	t.Helper()
	admin, err := sql.Open("postgres", os.Getenv(serverVariable))
	if err != nil {
		t.Fatal(err)
	}
	defer admin.Close()
	if _, err := admin.Exec(statement); err != nil {
		t.Fatalf("%s: %v", statement, err)
	}
}

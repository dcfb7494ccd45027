package db

import (
	"fmt"
	"net/url"
	"os"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/lib/pq"
)

// withoutPGVariables keeps a developer's own settings from the driver.
func withoutPGVariables(t testing.TB) {
	for _, setting := range os.Environ() {
		if name, _, _ := strings.Cut(setting, "="); strings.HasPrefix(name, "PG") {
			t.Setenv(name, "")
			_ = os.Unsetenv(name)
		}
	}
}

func TestURLsAsTheyAreWritten(t *testing.T) {
	withoutPGVariables(t)
	for text, want := range map[string]string{
		"postgres://me@localhost/shop":                                                                             "me@localhost:5432/shop prefer",
		"postgresql://me@[::1]:6432/shop":                                                                          "me@::1:6432/shop prefer",
		"postgres://me@db.example/shop":                                                                            "me@db.example:5432/shop require",
		"postgres://me@db.example/shop?sslmode=disable":                                                            "me@db.example:5432/shop disable",
		"postgres://me@db.example/shop?hostaddr=127.0.0.1":                                                         "me@db.example:5432/shop prefer",
		"postgres://me@localhost/shop?hostaddr=192.0.2.1":                                                          "me@localhost:5432/shop require",
		"postgres://me@%2Frun%2Fpostgresql/shop":                                                                   "me@/run/postgresql:5432/shop disable",
		"postgres:///shop?host=/run/postgresql&port=5433&user=me":                                                  "me@/run/postgresql:5433/shop disable",
		"postgres://me@%2Frun,db.example/shop":                                                                     "me@/run:5432/shop disable, me@db.example:5432/shop require",
		"postgres://me@a.example,127.0.0.1:5433,[2001:db8::1]/shop":                                                "me@a.example:5432/shop require, me@127.0.0.1:5433/shop prefer, me@2001:db8::1:5432/shop require",
		"postgres://me@a.example:1,b.example/shop?target_session_attrs=read-write":                                 "me@a.example:1/shop require, me@b.example:5432/shop require",
		"postgres://me@db.example/shop?sslmode=require&channel_binding=require":                                    "me@db.example:5432/shop verify-full",
		"postgres://me@db.example/shop?sslmode=require&channel_binding=prefer":                                     "me@db.example:5432/shop require",
		"postgres://me@db.example/shop?sslrootcert=system":                                                         "me@db.example:5432/shop verify-full",
		"postgres://me@db.example/shop?sslmode=no-verify&uselibpqcompat=true&prepareThreshold=0":                   "me@db.example:5432/shop require",
		"postgres://me@localhost/shop?ssl=true":                                                                    "me@localhost:5432/shop require",
		"postgres://me%40server:p@ss@db.example/my%20shop":                                                         "me@server@db.example:5432/my shop require",
		"postgres://me.ref@db.example:6543/shop?pgbouncer=true&supa=base-pooler.x&keepalives=1&gssencmode=disable": "me.ref@db.example:6543/shop require",
	} {
		target, err := parsePostgresURL(text)
		var hosts []string
		for _, host := range target.hosts {
			c, _ := pq.NewConfig(host.dsn)
			hosts = append(hosts, fmt.Sprintf("%s@%s:%d/%s %s", c.User, c.Host, c.Port, c.Database, c.SSLMode))
		}
		if got := strings.Join(hosts, ", "); got != want || len(target.settings) != len(postgresSettings) {
			t.Errorf("%s: got %q, %v and the settings %v; want %q", text, got, err, target.settings, want)
		}
	}
}

func TestURLsThatCannotBeMetSayWhy(t *testing.T) {
	withoutPGVariables(t)
	for tail, want := range map[string]string{
		"?channel_binding=require&sslmode=disable": "sslmode=disable",
		"?channel_binding=yes":                     "channel_binding must be",
		"?sslmode=on":                              "sslmode",
		"?gssencmode=require":                      "gssencmode",
		"?sslcrl=revoked.pem":                      "sslcrl",
		"?a b=c":                                   "malformed",
		"%00":                                      "malformed",
	} {
		if _, err := parsePostgresURL("postgres://me:hunter2@db.example/shop" + tail); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %q", tail, err, want)
		}
	}
}

// FuzzPostgresURL holds that a password reaches the driver whole and no error, and that plain text needs asking for.
func FuzzPostgresURL(f *testing.F) {
	withoutPGVariables(f)
	f.Add(`p' sslmode='disable\`, "a.example:1,[::1]/shop?search_path=x&options=-c%20jit%3Doff")
	f.Add("/?#@ é", "%2Frun,db.example?hostaddr=,192.0.2.1&port=1,2")
	f.Fuzz(func(t *testing.T, password, rest string) {
		if password = "hunter2" + password; !utf8.ValidString(password) || strings.Contains(rest, "hunter2") || strings.Contains(rest, "service") {
			return
		}
		target, err := parsePostgresURL("postgres://" + url.UserPassword("me", password).String() + "@" + rest)
		if err != nil && strings.Contains(err.Error(), "hunter2") {
			t.Fatal(err)
		}
		for _, host := range target.hosts {
			c, err := pq.NewConfig(host.dsn)
			if err != nil {
				continue // connecting says so
			}
			if c.Password != password && !strings.Contains(rest, "@") && !strings.Contains(rest, "password") || len(c.Runtime) > 0 {
				t.Fatalf("the driver reads %q as %+v", host.dsn, c)
			}
			if c.SSLMode != pq.SSLModeRequire && !strings.Contains(rest, "ssl") && !strings.Contains(rest, "channel_binding") && !isLocal(pq.ConfigMultihost{Host: c.Host, Hostaddr: c.Hostaddr}) {
				t.Fatalf("%q allows plain text", host.dsn)
			}
		}
	})
}

package faulttest

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"testing"
)

// PoolMode says for how long a client of a pooler keeps its connection to the server.
type PoolMode string

// The modes.
const (
	SessionPooling     PoolMode = "session"
	TransactionPooling PoolMode = "transaction"
)

// Pooler is PgBouncer, with its default settings but for the mode, and for how long it shuns a server that has failed.
type Pooler struct {
	URL string // the --db value that leads through it

	home  home
	crash func()
}

// NewPooler stands before the server of a postgres:// URL until the test ends. It skips the test if PgBouncer is not installed.
func NewPooler(t testing.TB, target string, mode PoolMode) *Pooler {
	t.Helper()
	p := &Pooler{home: newHome(t, "pgbouncer"), crash: func() {}}
	server, err := url.Parse(target)
	if err != nil {
		t.Fatal(err)
	}
	port := freePort()
	password, _ := server.User.Password()
	users := fmt.Appendf(nil, "%q %q\n", server.User.Username(), password)
	settings := fmt.Appendf(nil, "[databases]\n* = host=%s port=%s\n[pgbouncer]\npool_mode = %s\nlisten_addr = 127.0.0.1\nlisten_port = %s\n"+
		"unix_socket_dir =\nauth_type = trust\nauth_file = users\nserver_login_retry = 0.1\n", server.Hostname(), cmp.Or(server.Port(), "5432"), mode, port)
	server.Host = "127.0.0.1:" + port
	p.URL = server.String()
	t.Cleanup(func() {
		if log := p.Log(); t.Failed() {
			t.Logf("the end of a pooler's log:\n%s", log[max(len(log)-1000, 0):])
		}
		p.crash()
	})
	write := func(name string, content []byte) error {
		return os.WriteFile(filepath.Join(p.home.folder, name), content, 0o644)
	}
	if err := errors.Join(write("users", users), write("pgbouncer.ini", settings), p.Restart()); err != nil {
		t.Fatal(err)
	}
	return p
}

// Log returns what the pooler has logged.
func (p *Pooler) Log() string {
	log, _ := os.ReadFile(filepath.Join(p.home.folder, "pgbouncer.log"))
	return string(log)
}

// Restart kills the pooler, with all its connections, and starts it again.
func (p *Pooler) Restart() error {
	p.crash()
	crash, err := p.home.serve(p.URL, "pgbouncer", "pgbouncer.ini")
	if err == nil {
		p.crash = crash
	}
	return err
}

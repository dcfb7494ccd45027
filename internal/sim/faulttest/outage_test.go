//go:build unix

package faulttest

import (
	"net/http"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func TestFullDiskHealsWhenThereIsRoom(t *testing.T) {
	t.Parallel()
	if !canFillDisk {
		t.Skip("needs Linux, to limit the files of a running process")
	}
	surviveOutage(t, dbtest.Target(t, db.SQLite), "the disk is full", func(n *node) func() {
		set := func(full bool) {
			if err := setDiskFull(n.process, full); err != nil {
				t.Fatal(err)
			}
		}
		set(true)
		return func() { set(false) }
	})
}

func TestAbsentDatabaseHealsWhenItReturns(t *testing.T) {
	t.Parallel()
	proxy := NewProxy(t, dbtest.Target(t, db.Postgres))
	surviveOutage(t, proxy.URL, "failed; trying again", func(*node) func() { return proxy.Cut() })
}

func surviveOutage(t *testing.T, target, complaint string, begin func(*node) (end func())) {
	network := newNetwork(t, stream(0))
	server := startNode(t, append(network.flags, "--db="+target)...)
	tenant := newTenant(t, network, newReceiver(t), server)
	for range veterans {
		tenant.create()
	}

	end := begin(server)
	for range 20 {
		network.closeLedger()
	}
	if !await(func() bool {
		_, err := tenant.try(http.MethodGet, "/readyz", nil)
		return err != nil && strings.HasPrefix(err.Error(), "503") && server.logged(complaint)
	}) {
		t.Fatalf("want 503 from /readyz, and %q in the log", complaint)
	}
	tenant.do(http.MethodGet, "/healthz", nil)
	end()

	tenant.do(http.MethodGet, "/readyz", nil)
	tenant.drain(network.Tip())
	verify(t, tenant, network.events)
}

func TestDamagedFileIsNamed(t *testing.T) {
	t.Parallel()
	network, target := newNetwork(t, stream(0)), dbtest.Target(t, db.SQLite)
	server := startNode(t, append(network.flags, "--db="+target)...)
	if err := server.stop(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	sound, err := os.ReadFile(target)
	if err != nil {
		t.Fatal(err)
	}
	const pageSize = 4096
	for name, damaged := range map[string][]byte{
		"overwritten header": append(make([]byte, 100), sound[100:]...),
		"overwritten pages":  append(sound[:pageSize:pageSize], make([]byte, len(sound)-pageSize)...),
		"cut short":          sound[:len(sound)/2],
	} {
		if err := os.WriteFile(target, damaged, 0o600); err != nil {
			t.Fatal(err)
		}
		output, err := exec.CommandContext(t.Context(), binary, server.args...).CombinedOutput()
		if err == nil || !strings.Contains(string(output), "the database file is damaged") {
			t.Errorf("%s: got %v and %q", name, err, output)
		}
	}
}

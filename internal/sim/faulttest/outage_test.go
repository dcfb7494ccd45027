//go:build unix

package faulttest

import (
	"cmp"
	"crypto/rand"
	"flag"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

var smallDisk = flag.String("small-disk", "", "an empty `folder` on a disk of some megabytes, to be filled")

func TestFullDiskHealsWhenThereIsRoom(t *testing.T) {
	t.Parallel()
	if !canFillDisk {
		t.Skip("needs Linux, to limit the files of a running process")
	}
	surviveOutage(t, dbtest.Target(t, db.SQLite), "the disk is full", func(n *node) func() {
		must(t, limitFiles(n.process, 0))
		return func() { must(t, limitFiles(n.process, noLimit)) }
	})
}

// TestAFullDatabaseCanStillPrune fills a limit on the size of files or, with -small-disk, a real disk.
func TestAFullDatabaseCanStillPrune(t *testing.T) {
	t.Parallel()
	if !canFillDisk {
		t.Skip("needs Linux, to limit the files of a running process")
	}
	network := newNetwork(t, stream(0))
	server := newNode(t, filepath.Join(cmp.Or(*smallDisk, t.TempDir()), "sorohook.db"), network.flags...)
	start := func(retention string) {
		server.flags = append(slices.Clone(network.flags), "--retention="+retention)
		if must(t, server.start()); *smallDisk == "" {
			must(t, limitFiles(server.process, 4<<20))
		}
	}
	start("0")
	client, noise := newTenant(t, stream(1), network, nil, server), make([]byte, 50<<10)
	for !server.logged("the disk is full") {
		_, _ = rand.Read(noise)
		ledger := network.Close(simnet.Event(factory, simnet.Bytes(noise)))
		if !await(func() bool { return server.logged("the disk is full") || client.cursor() >= ledger-4 }) {
			t.Fatal("ingestion stopped without a word of the disk")
		}
	}
	_ = server.stop(os.Kill)

	start("1s")
	for range 20 {
		_, _ = rand.Read(noise)
		network.Close(simnet.Event(factory, simnet.Bytes(noise)))
	}
	if !client.reaches(network.Tip()) {
		t.Error("ingestion did not resume")
	}
}

func TestAbsentDatabaseHealsWhenItReturns(t *testing.T) {
	t.Parallel()
	proxy := NewProxy(t, dbtest.Target(t, db.Postgres))
	surviveOutage(t, proxy.URL, "failed; trying again", func(*node) func() { return proxy.Cut() })
}

func surviveOutage(t *testing.T, target, complaint string, begin func(*node) (end func())) {
	network := newNetwork(t, stream(0))
	server := startNode(t, target, network.flags...)
	tenant := newTenant(t, stream(1), network, newReceiver(t), server)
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
	server := startNode(t, target, network.flags...)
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
		output, err := exec.CommandContext(t.Context(), binary, server.args()...).CombinedOutput()
		if err == nil || !strings.Contains(string(output), "the database file is damaged") {
			t.Errorf("%s: got %v and %q", name, err, output)
		}
	}
}

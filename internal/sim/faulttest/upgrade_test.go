//go:build unix

package faulttest

import (
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

// releasedVariable names a binary of the first release.
const releasedVariable = "RELEASED"

func TestANodeOfTheFirstReleaseFailsLoudlyAfterAnUpgrade(t *testing.T) {
	t.Parallel()
	if os.Getenv(releasedVariable) == "" {
		t.Skipf("needs a binary of the first release: set %s to its path", releasedVariable)
	}
	network, target := newNetwork(t, stream(0)), dbtest.Target(t, db.Postgres)
	old := newNode(t, target, network.flags...)
	old.binary = os.Getenv(releasedVariable)
	must(t, old.start())
	tenant := newTenant(t, stream(1), network, newReceiver(t), old)
	for range veterans {
		tenant.create()
	}
	for range 20 {
		network.closeLedger()
	}

	tenant.nodes = []*node{startNode(t, target, network.flags...)}
	for range 20 {
		network.closeLedger()
	}
	stale := newClient(t, old)
	for _, call := range [][2]string{{http.MethodPost, "/webhooks"}, {http.MethodPatch, tenant.live[0].route()}, {http.MethodDelete, tenant.live[1].route()}} {
		if _, err := stale.try(call[0], call[1], &settings{Endpoint: tenant.receiver.url, Contract: factory}); err == nil {
			t.Errorf("the old node took %s %s, which the new one may never act on", call[0], call[1])
		}
	}
	if !await(func() bool { return old.logged("does not exist") }) {
		t.Error("the old node logs no error")
	}
	tenant.drain(network.Tip())
	verify(t, tenant, network.events)

	output, err := exec.CommandContext(t.Context(), old.binary, old.args()...).CombinedOutput()
	if err == nil || !strings.Contains(string(output), "upgrade Sorohook") {
		t.Errorf("started again, it gives %v and %q", err, output)
	}
}

package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/server/servertest"
)

func TestServeTakesATokenMadeBeforeItsFirstStart(t *testing.T) {
	t.Parallel()
	network, endpoint := servertest.NewNetwork(t), servertest.NewEndpoint(t, nil)
	database := filepath.Join(t.TempDir(), "sorohook.db")
	issue := start(t, "token", "--subject", "shop", "--db", database)
	token := issue.await(issue.out, `^(\S+)\n$`)
	wantPhrases(t, issue.err.String(), "Creating the database "+database)

	serve := start(t, "serve", "--rpc-url", network.URL, "--db", database, "--listen", "127.0.0.1:0", "--log-format", "json",
		"--start-ledger", cell(network.First()), "--allow-private", "127.0.0.0/8")
	url := serve.await(serve.err, `"msg":"listening","url":"(.*?)"`)
	succeed(t, "webhooks", "create", endpoint.URL, "--event", "transfer", "--url", url, "--token", token)
	ledger := network.Close(payment(1))
	if got := endpoint.AwaitPayloads(1)[0].Ledger; got != ledger {
		t.Errorf("the event is of ledger %d, want %d", got, ledger)
	}
	if err := serve.interrupt(); err != nil {
		t.Errorf("an interrupt ended it with %v", err)
	}
}

func TestServeNamesTheFlagThatIsWrong(t *testing.T) {
	t.Parallel()
	network := servertest.NewNetwork(t)
	serve := []string{"serve", "--db", filepath.Join(t.TempDir(), "sorohook.db"), "--listen", "127.0.0.1:0"}
	refuse(t, "testnet", serve...)
	for _, flag := range []string{
		"--poll-interval=0", "--retention=1ms", "--retention=1M", "--max-webhooks=0", "--roles=", "--roles=cook",
		"--allow-private=127.0.0.1/33", "--log-format=xml", "--log-level=loud", "--start-ledger=-1", "--listen=127.0.0.1:99999",
	} {
		name, _, _ := strings.Cut(flag, "=")
		refuse(t, name, append(serve, "--rpc-url", network.URL, flag)...)
	}
}

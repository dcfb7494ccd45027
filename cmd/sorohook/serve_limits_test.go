package main

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func TestServeKeepsAWeekAndTwoHundredThousandWebhooksByDefault(t *testing.T) {
	command, err := parse([]string{"serve"}, console{io.Discard, io.Discard})
	if err != nil {
		t.Fatal(err)
	}
	config, err := command.Selected().Target.Interface().(serveCommand).config()
	if err != nil || config.Retention != 7*24*time.Hour || config.MaxWebhooks != 200_000 {
		t.Errorf("got %v, %d and %v", config.Retention, config.MaxWebhooks, err)
	}
}

func TestStopTakesFourteenSecondsAtMost(t *testing.T) {
	t.Parallel()
	// It hangs up at once, since an open socket would stop the simulated clock.
	rpc := httptest.NewUnstartedServer(nil)
	rpc.Config.ConnState = func(connection net.Conn, _ http.ConnState) { _ = connection.Close() }
	rpc.Start()
	defer rpc.Close()
	for held, want := range map[time.Duration]time.Duration{
		14*time.Second - time.Millisecond: 14*time.Second - time.Millisecond,
		14*time.Second + time.Millisecond: 14 * time.Second,
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, interrupt := context.WithCancel(t.Context())
			// The first call to the RPC brings the interrupt, and then ignores it, as a silent database would.
			ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GetConn: func(string) { interrupt(); time.Sleep(held) }})
			started := time.Now()
			err := run(ctx, []string{
				"serve", "--network", simnet.Passphrase, "--rpc-url", rpc.URL, "--roles", "ingest",
				"--db", filepath.Join(t.TempDir(), "sorohook.db"), "--listen", "127.0.0.1:0",
			}, console{io.Discard, io.Discard})
			if took := time.Since(started); err != nil || took != want {
				t.Errorf("held for %v, it stopped after %v with %v", held, took, err)
			}
			time.Sleep(time.Minute) // for what was left behind to close the database
		})
	}
}

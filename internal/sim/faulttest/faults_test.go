//go:build unix

package faulttest

import (
	"database/sql"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"syscall"
	"time"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/lease"
)

// fault breaks something for a while, and mends it before it returns.
type fault struct {
	name   string
	strike func(*rand.Rand) error
}

// last lets a fault last. This is no wait for something to happen.
func last(random *rand.Rand) { time.Sleep(time.Duration(200+random.IntN(1300)) * time.Millisecond) }

func onNode(name string, nodes []*node, strike func(*node, *rand.Rand) error) fault {
	return fault{name, func(random *rand.Rand) error {
		n := pick(random, nodes)
		n.busy.Lock()
		defer n.busy.Unlock()
		return strike(n, random)
	}}
}

func kill(n *node, _ *rand.Rand) error {
	if err := n.stop(os.Kill); err == nil || err.Error() != "signal: killed" {
		return fmt.Errorf("the server had already ended: %w", err)
	}
	return restart(n)
}

func terminate(n *node, _ *rand.Rand) error { return errors.Join(n.stop(syscall.SIGTERM), restart(n)) }

func restart(n *node) error {
	if !n.start() {
		return errors.New("the server did not start again")
	}
	return nil
}

// freeze stops a node, half the time for longer than its lease.
func freeze(n *node, random *rand.Rand) error {
	defer n.url.Store(n.url.Swap(nil))
	err := n.process.Signal(syscall.SIGSTOP)
	if last(random); random.IntN(2) == 0 {
		time.Sleep(lease.DefaultLease * 5 / 4)
	}
	return errors.Join(err, n.process.Signal(syscall.SIGCONT))
}

func fillDisk(n *node, random *rand.Rand) error {
	err := setDiskFull(n.process, true)
	last(random)
	return errors.Join(err, setDiskFull(n.process, false))
}

func cutDatabase(proxy *Proxy) fault {
	return fault{"database cut off", func(random *rand.Rand) error {
		defer proxy.Cut()()
		last(random)
		return nil
	}}
}

func lockDatabase(path string) fault {
	return fault{"write lock held", func(random *rand.Rand) error {
		database, err := sql.Open("sqlite", "file:"+path+"?_pragma=busy_timeout(60000)&_txlock=immediate")
		if err != nil {
			return err
		}
		defer database.Close()
		tx, err := database.Begin()
		if err != nil {
			return err
		}
		last(random)
		return tx.Rollback()
	}}
}

// breakRPCs makes the preferred RPC fail, or both.
func breakRPCs(rpcs []*simnet.RPC) fault {
	failures := []func(http.ResponseWriter, simnet.Call){
		func(w http.ResponseWriter, _ simnet.Call) { w.WriteHeader(http.StatusServiceUnavailable) },
		func(w http.ResponseWriter, call simnet.Call) { call.Fail(w, -32603, "simulated failure") },
		func(w http.ResponseWriter, _ simnet.Call) {
			_, _ = io.WriteString(w, `{"result":{"ledgers":[{"metadataXdr":"AAAA`)
		},
		func(http.ResponseWriter, simnet.Call) { panic(http.ErrAbortHandler) },
	}
	return fault{"RPC errors", func(random *rand.Rand) error {
		for _, rpc := range rpcs[:1+random.IntN(len(rpcs))] {
			fail := pick(random, failures)
			rpc.SetFault(func(w http.ResponseWriter, call simnet.Call) bool { fail(w, call); return true })
			defer rpc.SetFault(nil)
		}
		last(random)
		return nil
	}}
}

func breakEndpoints(r *receiver) fault {
	failures := []http.HandlerFunc{
		func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusInternalServerError) },
		func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTooManyRequests) },
		func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	}
	return fault{"failing endpoints", func(random *rand.Rand) error {
		r.fault.Store(new(pick(random, failures)))
		defer r.fault.Store(nil)
		last(random)
		return nil
	}}
}

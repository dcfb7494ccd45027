//go:build unix

package faulttest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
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
func last(random *rand.Rand) { time.Sleep(time.Duration(50+random.IntN(450)) * time.Millisecond) }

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
		return errors.Join(errors.New("the server had already ended"), err)
	}
	return n.start()
}

func terminate(n *node, _ *rand.Rand) error { return errors.Join(n.stop(syscall.SIGTERM), n.start()) }

// freeze stops a node, half the time for longer than its lease.
func freeze(n *node, random *rand.Rand) error {
	defer n.url.Store(n.url.Swap(nil))
	err := n.process.Signal(syscall.SIGSTOP)
	if last(random); random.IntN(2) == 0 {
		time.Sleep(lease.DefaultLease * 5 / 4)
	}
	return errors.Join(err, n.process.Signal(syscall.SIGCONT))
}

const noLimit = math.MaxUint64

func fillDisk(n *node, random *rand.Rand) error {
	err := limitFiles(n.process, 0)
	last(random)
	return errors.Join(err, limitFiles(n.process, noLimit))
}

// breakRPCs makes the preferred RPC fail, or several.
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

// lie makes the preferred RPC alter the true ledgers' events, or serve a valid chain of its own.
func lie(n *network) fault {
	return fault{"lying RPC", func(random *rand.Rand) error {
		liar := n.rpcs[0]
		if random.IntN(2) == 0 {
			liar.SetRewrite(func(l simnet.Ledger) simnet.Ledger {
				return l.WithXDR(bytes.ReplaceAll(l.XDR(), []byte(honest), []byte(forged)))
			})
			defer liar.SetRewrite(nil)
		} else {
			fork, err := n.fork(random)
			if err != nil {
				return err
			}
			liar.SetChain(fork)
			defer liar.SetChain(n.Chain)
		}
		last(random)
		last(random)
		return nil
	}}
}

// moveNodes stops every node, copies their database through kills, and starts them on the copy.
func moveNodes(nodes []*node, from, to string, moved func(db string) string) (err error) {
	for _, n := range nodes {
		n.busy.Lock()
		defer n.busy.Unlock()
		err = errors.Join(err, n.stop(syscall.SIGTERM))
	}
	var output []byte
	copied := killEverLater(func(life time.Duration) bool {
		ctx, cancel := context.WithTimeout(context.Background(), life)
		defer cancel()
		var failed error
		output, failed = exec.CommandContext(ctx, binary, "copy", "--db="+from, "--to="+to).CombinedOutput()
		// A target that is refused as used is taken for a whole copy, so the audit holds it to that.
		return failed == nil || bytes.Contains(output, []byte("already"))
	})
	if !copied {
		return fmt.Errorf("no copy succeeded: %s", output)
	}
	for _, n := range nodes {
		n.db = moved(n.db)
		err = errors.Join(err, n.start())
	}
	return err
}

func slowEndpoints(r *receiver) fault {
	return fault{"slow endpoints", func(random *rand.Rand) error {
		defer r.hold()()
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

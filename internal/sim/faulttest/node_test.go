//go:build unix

package faulttest

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

const jwtSecret = "a secret that only the fault test uses"

var binary string

var build = sync.OnceValue(func() error {
	folder, err := os.MkdirTemp("", "faulttest")
	if err != nil {
		return err
	}
	binary = filepath.Join(folder, "sorohook")
	if output, err := exec.Command("go", "build", "-o", binary, "../../../cmd/sorohook").CombinedOutput(); err != nil {
		return fmt.Errorf("build sorohook: %w\n%s", err, output)
	}
	return nil
})

func TestMain(m *testing.M) {
	m.Run()
	if binary != "" {
		_ = os.RemoveAll(filepath.Dir(binary))
	}
}

// node is a sorohook server, through all its restarts.
type node struct {
	url atomic.Pointer[string] // nil while it cannot answer

	busy    sync.Mutex // held by the fault that is acting on the process
	binary  string
	db      string
	flags   []string
	process *os.Process
	exited  chan error

	mu  sync.Mutex
	log []string
}

func newNode(t *testing.T, db string, flags ...string) *node {
	t.Helper()
	if err := build(); err != nil {
		t.Fatal(err)
	}
	n := &node{binary: binary, db: db, flags: flags}
	t.Cleanup(func() {
		_ = n.stop(os.Kill)
		if t.Failed() {
			t.Logf("the end of a node's log:\n%s", strings.Join(n.log[max(len(n.log)-30, 0):], "\n"))
		}
	})
	return n
}

func startNode(t *testing.T, db string, flags ...string) *node {
	t.Helper()
	n := newNode(t, db, flags...)
	must(t, n.start())
	return n
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (n *node) args() []string {
	return append([]string{"serve", "--db=" + n.db, "--listen=127.0.0.1:0", "--allow-private=127.0.0.0/8", "--poll-interval=50ms", "--log-format=json"}, n.flags...)
}

// start tries again as a supervisor would, since a server exits if it cannot open its database.
func (n *node) start() error {
	if !await(func() bool { return n.launch(patience) }) {
		return errors.New("the server did not start")
	}
	return nil
}

// killEverLater gives try more and more time until it succeeds, so that kills fall all along its work, and elsewhere each time.
func killEverLater(try func(life time.Duration) bool) bool {
	for life := 20 * time.Millisecond; life < patience; life += rand.N(2 * life) {
		if try(life) {
			return true
		}
	}
	return false
}

// launch kills a server that does not listen within life.
func (n *node) launch(life time.Duration) bool {
	command := exec.Command(n.binary, n.args()...)
	command.Env = []string{"SOROHOOK_JWT_SECRET=" + jwtSecret}
	output, err := command.StderrPipe()
	if err != nil || command.Start() != nil {
		return false
	}
	deadline := time.AfterFunc(life, func() { _ = command.Process.Kill() })
	defer deadline.Stop()
	listening, exited := make(chan string, 1), make(chan error, 1)
	go func() {
		for lines := bufio.NewScanner(output); lines.Scan(); {
			n.note(lines.Text())
			var line struct{ Msg, URL string }
			if json.Unmarshal(lines.Bytes(), &line) == nil && line.Msg == "listening" {
				listening <- line.URL
			}
		}
		exited <- command.Wait()
	}()
	select {
	case url := <-listening:
		if !deadline.Stop() {
			<-exited //nolint:errcheck // the deadline killed it
			return false
		}
		n.process, n.exited = command.Process, exited
		n.url.Store(&url)
		return true
	case err := <-exited:
		n.note(fmt.Sprint("ended before it listened: ", err))
		return false
	}
}

// stop signals the process, and returns how it ended.
func (n *node) stop(signal os.Signal) error {
	if n.process == nil {
		return nil
	}
	n.url.Store(nil)
	_ = n.process.Signal(signal) // if it has ended already, exited says how
	n.process = nil
	return <-n.exited
}

func (n *node) note(line string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.log = append(n.log, line)
}

func (n *node) logged(text string) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return strings.Contains(strings.Join(n.log, "\n"), text)
}

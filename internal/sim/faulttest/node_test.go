//go:build unix

package faulttest

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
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
	args []string
	url  atomic.Pointer[string] // nil while it cannot answer

	busy    sync.Mutex // held by the fault that is acting on the process
	process *os.Process
	exited  chan error

	mu  sync.Mutex
	log []string
}

func startNode(t *testing.T, args ...string) *node {
	t.Helper()
	if err := build(); err != nil {
		t.Fatal(err)
	}
	n := &node{args: append([]string{"serve", "--listen=127.0.0.1:0", "--allow-private=127.0.0.0/8", "--poll-interval=50ms", "--log-format=json"}, args...)}
	t.Cleanup(func() {
		_ = n.stop(os.Kill)
		if t.Failed() {
			t.Logf("the end of a node's log:\n%s", strings.Join(n.log[max(len(n.log)-30, 0):], "\n"))
		}
	})
	if !n.start() {
		t.Fatal("the server did not start")
	}
	return n
}

// start tries again as a supervisor would, since a server exits if it cannot open its database.
func (n *node) start() bool { return await(n.launch) }

func (n *node) launch() bool {
	command := exec.Command(binary, n.args...)
	command.Env = []string{"SOROHOOK_JWT_SECRET=" + jwtSecret}
	output, err := command.StderrPipe()
	if err != nil || command.Start() != nil {
		return false
	}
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

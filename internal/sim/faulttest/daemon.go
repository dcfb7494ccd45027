package faulttest

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	_ "github.com/lib/pq" // the driver
)

// patience bounds any one wait. It is far longer than a take-over needs.
const patience = 4 * time.Minute

// await polls, since another process gives no other signal.
func await(done func() bool) bool {
	for started := time.Now(); time.Since(started) < patience; time.Sleep(20*time.Millisecond + min(time.Since(started)/10, time.Second/4)) {
		if done() {
			return true
		}
	}
	return false
}

// home is a folder in which database programs run. They refuse to run as root.
type home struct {
	folder string
	as     *syscall.SysProcAttr
}

// newHome skips the test unless the programs are installed.
func newHome(t testing.TB, programs ...string) home {
	t.Helper()
	for _, name := range programs {
		if findProgram(name) == "" {
			t.Skipf("needs the program %s", name)
		}
	}
	folder, err := os.MkdirTemp("", "faulttest") //nolint:usetesting // only its owner can reach t.TempDir
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	return home{folder, unprivileged(t, folder)}
}

// findProgram also looks where Debian keeps them, off the PATH.
func findProgram(name string) string {
	onPath, _ := exec.LookPath(name)
	versions, _ := filepath.Glob("/usr/lib/postgresql/*/bin/" + name)
	for _, path := range slices.Concat(versions, []string{onPath, "/usr/sbin/" + name}) {
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return ""
}

func (h home) command(program string, args ...string) *exec.Cmd {
	command := exec.Command(findProgram(program), args...)
	command.Dir, command.SysProcAttr = h.folder, h.as
	return command
}

func (h home) run(program string, args ...string) error {
	if output, err := h.command(program, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", program, err, output)
	}
	return nil
}

// serve starts a program and waits until it answers at url. crash ends it with no goodbye to its clients.
func (h home) serve(url, program string, args ...string) (crash func(), err error) {
	log, err := os.Create(filepath.Join(h.folder, program+".log"))
	if err != nil {
		return nil, err
	}
	defer log.Close()
	command := h.command(program, args...)
	command.Stderr = log
	if err := command.Start(); err != nil {
		return nil, err
	}
	ended := make(chan struct{}, 1)
	go func() { _ = command.Wait(); ended <- struct{}{} }()
	crash = sync.OnceFunc(func() {
		_ = command.Process.Signal(syscall.SIGQUIT)
		<-ended
	})
	if !await(func() bool { return len(ended) > 0 || Exec(url, "SELECT 1") == nil }) || len(ended) > 0 {
		crash()
		output, _ := os.ReadFile(log.Name())
		return nil, fmt.Errorf("%s did not start: %s", program, output)
	}
	return crash, nil
}

// Exec runs statements, each by itself, on a plain connection to PostgreSQL.
func Exec(url string, statements ...string) error {
	database, err := sql.Open("postgres", url)
	if err != nil {
		return err
	}
	defer database.Close()
	for _, statement := range statements {
		if _, err := database.Exec(statement); err != nil {
			return fmt.Errorf("%.200s: %w", statement, err)
		}
	}
	return nil
}

// freePort returns one below the range that the system gives to clients, so it stays free across a restart.
func freePort() string {
	for {
		port := fmt.Sprint(10000 + rand.N(20000))
		if listener, err := net.Listen("tcp", "127.0.0.1:"+port); err == nil {
			_ = listener.Close()
			return port
		}
	}
}

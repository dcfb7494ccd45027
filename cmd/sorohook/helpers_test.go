package main

import (
	"context"
	"encoding/json"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// asProgram is the variable that makes the test's binary act as sorohook, for a shell to run.
const asProgram = "TEST_AS_SOROHOOK"

// TestMain keeps a developer's own server and database out of the tests' reach.
func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
		return
	}
	for _, setting := range os.Environ() {
		if name, _, _ := strings.Cut(setting, "="); strings.HasPrefix(name, "SOROHOOK_") {
			_ = os.Unsetenv(name)
		}
	}
	m.Run()
}

var (
	coin          = simnet.Contract("coin")
	payer, seller = simnet.Account("payer"), simnet.Account("seller")
)

func payment(amount int64) xdr.ContractEvent { return simnet.Transfer(coin, payer, seller, amount) }

// output is what a command writes to one stream, which a test can wait on.
type output struct {
	mu      sync.Mutex
	text    strings.Builder
	written chan struct{} // holds a signal if there is news
}

func newOutput() *output { return &output{written: make(chan struct{}, 1)} }

func (o *output) Write(text []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	select {
	case o.written <- struct{}{}:
	default:
	}
	return o.text.Write(text)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// process is a command that is running, or has ended.
type process struct {
	out, err *output

	t      *testing.T
	cancel context.CancelFunc
	ended  chan struct{}
	result error
}

func start(t *testing.T, args ...string) *process {
	ctx, cancel := context.WithTimeout(context.Background(), servertest.Patience)
	p := &process{out: newOutput(), err: newOutput(), t: t, cancel: cancel, ended: make(chan struct{})}
	go func() {
		defer close(p.ended)
		p.result = run(ctx, args, console{p.out, p.err})
	}()
	t.Cleanup(func() { _ = p.interrupt() })
	return p
}

func (p *process) wait() error {
	<-p.ended
	return p.result
}

func (p *process) interrupt() error {
	p.cancel()
	return p.wait()
}

// await waits for a stream to match a pattern, and returns the pattern's last group.
func (p *process) await(stream *output, pattern string) string {
	p.t.Helper()
	wanted := regexp.MustCompile(pattern)
	for ended := false; ; {
		if match := wanted.FindStringSubmatch(stream.String()); match != nil {
			return match[len(match)-1]
		}
		if ended {
			p.t.Fatalf("the command ended (%v) without printing %s:\n%s%s", p.result, pattern, p.out, p.err)
		}
		select {
		case <-stream.written:
		case <-p.ended:
			ended = true
		}
	}
}

// succeed runs a command to its end, and returns its standard output.
func succeed(t *testing.T, args ...string) string {
	t.Helper()
	p := start(t, args...)
	if err := p.wait(); err != nil {
		t.Fatalf("%q failed: %v", args, err)
	}
	return p.out.String()
}

// refuse runs a command that must fail, with a phrase in its error.
func refuse(t *testing.T, phrase string, args ...string) {
	t.Helper()
	if err := start(t, args...).wait(); err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("%q ended with %v, want an error that says %q", args, err, phrase)
	}
}

// wantPhrases takes any run of spaces for one, so that it holds however a table is padded.
func wantPhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	squeezed := strings.Join(strings.Fields(text), " ")
	for _, phrase := range phrases {
		if !strings.Contains(squeezed, phrase) {
			t.Errorf("%q is missing from:\n%s", phrase, text)
		}
	}
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return value
}

// user runs commands against a server of their own.
type user struct {
	server   *servertest.Server
	api      *servertest.Client
	database string
	t        *testing.T
}

func newUser(t *testing.T, options ...servertest.Option) user {
	database := filepath.Join(t.TempDir(), "sorohook.db")
	server := servertest.Start(t, database, options...)
	return user{server: server, api: server.Client(t), database: database, t: t}
}

func (u user) with(args ...string) []string {
	return append(args, "--url", u.server.URL(), "--token", u.api.Token)
}

func (u user) succeed(args ...string) string {
	u.t.Helper()
	return succeed(u.t, u.with(args...)...)
}

func (u user) refuse(phrase string, args ...string) {
	u.t.Helper()
	refuse(u.t, phrase, u.with(args...)...)
}

// deadURL is an address on loopback where a server has just stopped.
func deadURL() string {
	stopped := httptest.NewServer(nil)
	stopped.Close()
	return stopped.URL
}

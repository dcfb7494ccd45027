package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/api"
)

const (
	jwtSecret    = "the key of a server that lives for one benchmark"
	pollInterval = 20 * time.Millisecond
)

// process is a running sorohook serve.
type process struct {
	cmd        *exec.Cmd
	url, token string
}

// serve starts a server and waits until it has committed the network's tip.
func (b *bench) serve(n network, database store, env ...string) *process {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	address := listener.Addr().String()
	check(listener.Close())
	p := &process{
		url: "http://" + address,
		cmd: exec.Command(b.binary, "serve", "--rpc-url", n.url, "--db", database.target, "--listen", address,
			"--allow-private", "127.0.0.0/8", "--poll-interval", pollInterval.String()),
	}
	p = p.as("bench")
	p.cmd.Env, p.cmd.Stderr = append(append(os.Environ(), "SOROHOOK_JWT_SECRET="+jwtSecret, "SOROHOOK_LOG_LEVEL=warn"), env...), os.Stderr
	check(p.cmd.Start())
	b.later(p.stop)
	await(func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	p.awaitLedger(n.Tip())
	return p
}

func (p *process) stop() {
	if p.cmd.ProcessState == nil {
		check(p.cmd.Process.Signal(syscall.SIGTERM))
		check(p.cmd.Wait())
	}
}

func (p *process) call(method, path string, body []byte) []byte {
	request := must(http.NewRequest(method, p.url+path, bytes.NewReader(body)))
	request.Header.Set("Authorization", "Bearer "+p.token)
	response, err := http.DefaultClient.Do(request)
	check(err)
	defer response.Body.Close()
	answer := must(io.ReadAll(response.Body))
	if response.StatusCode == http.StatusTooManyRequests {
		time.Sleep(100 * time.Millisecond)
		return p.call(method, path, body)
	}
	if response.StatusCode != http.StatusOK {
		panic(fmt.Sprintf("%s %s: %s", method, path, answer))
	}
	return answer
}

// timeGet returns the milliseconds that a request takes.
func (p *process) timeGet(path string) float64 {
	started := time.Now()
	p.call(http.MethodGet, path, nil)
	return milliseconds(time.Since(started))
}

type newWebhook struct {
	Endpoint      string   `json:"webhook_endpoint"`
	Topic1        string   `json:"topic1,omitempty"`
	Events        []string `json:"events,omitempty"`
	Contracts     []string `json:"contract_ids,omitempty"`
	BatchSize     int      `json:"batch_size,omitempty"`
	RetrySchedule []int    `json:"retry_schedule,omitempty"`
	Verify        bool     `json:"verify,omitempty"`
}

func (p *process) create(w newWebhook) {
	p.call(http.MethodPost, "/webhooks/new", must(json.Marshal(w)))
}

// hook creates a webhook for each contract, or with none, one for every contract.
func (p *process) hook(endpoint, topic1 string, contracts ...string) {
	p.create(newWebhook{Endpoint: endpoint, Topic1: topic1, Contracts: contracts})
}

// count returns how many deliveries have a status.
func (p *process) count(status string) int {
	var page api.DeliveryPage
	check(json.Unmarshal(p.call(http.MethodGet, "/webhooks/deliveries?limit=1&status="+status, nil), &page))
	return page.Total
}

// as returns the same server, as another tenant reaches it.
func (p *process) as(tenant string) *process {
	token := must(auth.Issue([]byte(jwtSecret), auth.Claims{Tenant: tenant, ExpiresAt: time.Now().Add(24 * time.Hour)}))
	return &process{cmd: p.cmd, url: p.url, token: token}
}

func (p *process) awaitLedger(ledger uint32) {
	await(func() bool {
		var status api.Status
		check(json.Unmarshal(p.call(http.MethodGet, "/status", nil), &status))
		return status.Ledger >= ledger
	})
}

func (p *process) proc(file string) string {
	return string(must(os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.cmd.Process.Pid, file))))
}

func (p *process) peakMiB() float64 {
	peak, running := p.peakMiBIfRunning()
	if !running {
		panic("the server has ended")
	}
	return peak
}

func (p *process) peakMiBIfRunning() (mib float64, running bool) {
	var kib float64
	_, rest, running := strings.Cut(p.proc("status"), "VmHWM:")
	if running {
		must(fmt.Sscan(rest, &kib))
	}
	return kib / 1024, running
}

// cpu is the processor time used so far.
func (p *process) cpu() time.Duration {
	const userTime, systemTime, tick = 13, 14, 10 * time.Millisecond
	fields := strings.Fields(p.proc("stat"))
	return tick * time.Duration(must(strconv.Atoi(fields[userTime]))+must(strconv.Atoi(fields[systemTime])))
}

func await(done func() bool) {
	for deadline := time.Now().Add(10 * time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			panic("the server has not finished in ten minutes")
		}
	}
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

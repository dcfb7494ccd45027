package endpoint

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/sim/pipenet"
)

type dialFunc func(ctx context.Context, network, address string) (net.Conn, error)

func (d dialFunc) DialContext(bool) func(context.Context, string, string) (net.Conn, error) { return d }

func inMemory(t *testing.T, dial dialFunc, scheme string, timeoutSeconds int) *Endpoint {
	t.Helper()
	client := NewClient(dial, nil)
	t.Cleanup(client.Close)
	target, err := client.For(Target{URL: scheme + "://127.0.0.1", Timeout: time.Duration(timeoutSeconds) * time.Second})
	if err != nil {
		t.Fatal(err)
	}
	return target
}

func TestTimeToConnect(t *testing.T) {
	for name, c := range map[string]struct {
		connecting     time.Duration
		timeoutSeconds int
		want           time.Duration
		mention        string
	}{
		"a handshake has its own time":  {29 * time.Second, 60, 59 * time.Second, "handshake timeout"},
		"a handshake within a time-out": {0, 29, 29 * time.Second, "no answer within"},
		"connecting within a time-out":  {30 * time.Second, 29, 29 * time.Second, "no answer within"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				silent := func(context.Context, string, string) (net.Conn, error) {
					pause.For(t.Context(), c.connecting, nil)
					near, far := net.Pipe()
					context.AfterFunc(t.Context(), func() { _ = far.Close() })
					return near, nil
				}
				answer := inMemory(t, silent, "https", c.timeoutSeconds).Post(t.Context(), message)
				if answer.Duration != c.want || !strings.Contains(fmt.Sprint(answer.Err), c.mention) {
					t.Errorf("got %q after %v, want %q after %v", answer.Err, answer.Duration, c.mention, c.want)
				}
			})
		})
	}
}

func TestTheRestOfABodyCostsItsConnection(t *testing.T) {
	for name, c := range map[string]struct {
		rest  int // beyond the 4 KiB that are kept
		delay time.Duration
		open  int
	}{
		"in time":   {1, time.Second - time.Millisecond, 1},
		"too late":  {1, time.Second + time.Millisecond, 0},
		"not large": {64 << 10, 0, 1},
		"too large": {64<<10 + 1, 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				server := pipenet.Serve(t, func(w http.ResponseWriter, _ *http.Request) {
					w.Header().Set("Content-Length", strconv.Itoa(4<<10+c.rest))
					_, _ = w.Write(make([]byte, 4<<10))
					_ = http.NewResponseController(w).Flush()
					time.Sleep(c.delay)
					_, _ = w.Write(make([]byte, c.rest))
				})
				answer := inMemory(t, server.Dial, "http", 60).Post(t.Context(), message)
				time.Sleep(time.Second)
				if answer.Err != nil || server.Open() != c.open {
					t.Errorf("the error is %q, and %d connections are open, want %d", answer.Err, server.Open(), c.open)
				}
			})
		})
	}
}

func TestHowMuchOfTheHeadersIsKept(t *testing.T) {
	for sent, want := range map[int]int{4095: 4095, 4096: 4096, 4097: 4096} {
		answer := post(t, "HTTP/1.1 204 \r\nX: "+strings.Repeat("x", sent-len("X: \n"))+"\r\n\r\n")
		if len(answer.ResponseHeaders) != want {
			t.Errorf("of %d bytes, %d are kept, want %d", sent, len(answer.ResponseHeaders), want)
		}
	}
}

func TestIdleConnections(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := pipenet.Serve(t, func(_ http.ResponseWriter, r *http.Request) {
			_, _ = io.Copy(io.Discard, r.Body)
			time.Sleep(time.Second) // so that each request needs its own connection
		})
		target := inMemory(t, server.Dial, "http", 60)
		var requests sync.WaitGroup
		for range 2049 {
			requests.Go(func() { target.Post(t.Context(), message) })
		}
		requests.Wait()
		time.Sleep(30*time.Second - time.Millisecond)
		if open := server.Open(); open != 2048 {
			t.Errorf("just before 30 s, %d connections are open", open)
		}
		time.Sleep(2 * time.Millisecond)
		if open := server.Open(); open != 0 {
			t.Errorf("just after 30 s, %d connections are open", open)
		}
	})
}

func TestTheGreatestConcurrencyNeverReconnects(t *testing.T) {
	const concurrency = 512
	for name, size := range map[string]int{"small bodies": 600, "batches": 20 << 10} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				server := pipenet.Serve(t, func(w http.ResponseWriter, r *http.Request) {
					_, _ = io.Copy(io.Discard, r.Body)
					time.Sleep(time.Second)
					_, _ = io.WriteString(w, "ok")
				})
				var dialled atomic.Int32
				target := inMemory(t, func(ctx context.Context, network, address string) (net.Conn, error) {
					dialled.Add(1)
					return server.Dial(ctx, network, address)
				}, "http", 60)
				for range 3 {
					var requests sync.WaitGroup
					for range concurrency {
						requests.Go(func() { target.Post(t.Context(), Message{Body: make([]byte, size)}) })
					}
					requests.Wait()
					time.Sleep(5 * time.Second) // until the next ledger
				}
				if dialled.Load() != concurrency {
					t.Errorf("%d connections were made", dialled.Load())
				}
			})
		})
	}
}

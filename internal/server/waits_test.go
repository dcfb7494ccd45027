package server_test

import (
	"bufio"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
)

const hair = time.Millisecond

// wantEitherSide tries a wait just under a limit, and one just over it.
func wantEitherSide[T comparable](t *testing.T, what string, limit time.Duration, under, over T, try func(wait time.Duration) T) {
	t.Helper()
	for wait, want := range map[time.Duration]T{limit - hair: under, limit + hair: over} {
		if got := try(wait); got != want {
			t.Errorf("%s, after %v: got %v, want %v", what, wait, got, want)
		}
	}
}

func newWebhook(fields string) string {
	return `{"webhook_endpoint":"https://shop.example/","events":["tick"]` + fields + `}`
}

func TestTimeToSend(t *testing.T) {
	onSimulatedClock(t, func(t *testing.T, p *piped) {
		get, post := p.request("GET /status", ""), p.request("POST /webhooks", newWebhook(""))
		withLateEnd := func(request string) func(time.Duration) int {
			return func(wait time.Duration) int {
				c := p.dial(request[:len(request)-2])
				time.Sleep(wait)
				c.send(request[len(request)-2:])
				return c.status()
			}
		}
		wantEitherSide(t, "the headers", 10*time.Second, http.StatusOK, hungUp, withLateEnd(get))
		wantEitherSide(t, "the body", 30*time.Second, http.StatusCreated, http.StatusRequestTimeout, withLateEnd(post))
		wantEitherSide(t, "the next request", 60*time.Second, http.StatusOK, hungUp, func(wait time.Duration) int {
			c := p.dial(get)
			c.answer()
			time.Sleep(wait)
			c.send(get)
			return c.status()
		})
	})
}

func TestTimeToRead(t *testing.T) {
	onSimulatedClock(t, func(t *testing.T, p *piped) {
		wantEitherSide(t, "a whole answer", 90*time.Second, http.StatusOK, hungUp, func(wait time.Duration) int {
			c := p.dial(p.request("GET /status", ""))
			time.Sleep(wait)
			return c.status()
		})
		// Four parts in time outlast a whole answer's limit.
		readsParts := func(route string, parts int) func(time.Duration) bool {
			return func(wait time.Duration) bool {
				c := p.dial(p.request(route, ""))
				defer c.Close()
				for range parts {
					time.Sleep(wait)
					if _, err := c.Read(make([]byte, 4096)); err != nil {
						return false
					}
				}
				return true
			}
		}
		wantEitherSide(t, "each part of a stream", 30*time.Second, true, false, readsParts("GET /events/stream", 4))
		wantEitherSide(t, "a part of the full list", 30*time.Second, true, false, readsParts("GET /webhooks/list", 1))
	})
}

func TestStreamIsKeptAliveAndItsTokenCheckedEveryTenSeconds(t *testing.T) {
	onSimulatedClock(t, func(t *testing.T, p *piped) {
		var err error
		p.token, err = p.Token("shop", 21*time.Second)
		must(t, err)
		opened := time.Now()
		response, err := http.ReadResponse(p.dial(p.request("GET /events/stream", "")).answers, nil)
		must(t, err)
		defer response.Body.Close()
		var got []string
		for lines := bufio.NewScanner(response.Body); lines.Scan(); {
			if lines.Text() != "" {
				got = append(got, fmt.Sprint(time.Since(opened), lines.Text()))
			}
		}
		wantList(t, "the stream", append(got, fmt.Sprint(time.Since(opened), ": the end")),
			"0s: connected", "10s: keep-alive", "20s: keep-alive", "30s: the end")
	})
}

// callWhileBusy calls a route while every connection that the API reads with is taken for a time.
func (p *piped) callWhileBusy(route string, busy time.Duration) (status int, body string) {
	var readers sync.WaitGroup
	defer readers.Wait()
	free := time.Now().Add(busy)
	for range 32 {
		readers.Go(func() {
			_ = p.DB().ForRequests().Snapshot(p.t.Context(), func(db.Reader) error { time.Sleep(time.Until(free)); return nil })
		})
	}
	synctest.Wait()
	return p.dial(p.request(route, "")).answer()
}

func TestReadinessWaitsTwoSecondsForTheDatabase(t *testing.T) {
	onSimulatedClock(t, func(t *testing.T, p *piped) {
		wantEitherSide(t, "/readyz", 2*time.Second, http.StatusOK, http.StatusServiceUnavailable, func(wait time.Duration) int {
			status, _ := p.callWhileBusy("GET /readyz", wait)
			return status
		})
	})
}

func TestMetricsWaitFiveSecondsForTheDatabase(t *testing.T) {
	onSimulatedClock(t, func(t *testing.T, p *piped) {
		p.dial(p.request("GET /metrics", "")).answer() // a statement that is already prepared ignores a deadline
		type scrape struct{ up, down, stored bool }
		wantEitherSide(t, "/metrics", 5*time.Second, scrape{up: true, stored: true}, scrape{down: true}, func(wait time.Duration) scrape {
			_, body := p.callWhileBusy("GET /metrics", wait)
			has := func(sample string) bool { return strings.Contains(body, "\nsorohook_"+sample) }
			return scrape{has("database_up 1"), has("database_up 0"), has("ledger ")}
		})
	})
}

func TestStartLedgerWaitsThreeSecondsForTheFirstLedger(t *testing.T) {
	onSimulatedClock(t, func(t *testing.T, p *piped) {
		ctx := t.Context()
		wantEitherSide(t, "a first ledger", 3*time.Second, http.StatusCreated, http.StatusUnprocessableEntity, func(wait time.Duration) int {
			must(t, p.DB().Write(ctx, func(tx *db.Tx) error { return chain.Reset(ctx, tx) }))
			c := p.dial(p.request("POST /webhooks", newWebhook(`,"start_ledger":8`)))
			time.Sleep(wait)
			must(t, p.DB().Write(ctx, func(tx *db.Tx) error {
				_, err := chain.Advance(ctx, tx, 0, []indexer.Ledger{{Sequence: 7}})
				return err
			}))
			return c.status()
		})
	})
}

func TestRequestsUnderWayHaveTenSecondsAfterAStop(t *testing.T) {
	onSimulatedClock(t, func(t *testing.T, p *piped) {
		prompt, late := p.dial(p.request("GET /status", "")), p.dial(p.request("GET /status", ""))
		p.stop()
		time.Sleep(10*time.Second - hair)
		under := prompt.status()
		time.Sleep(2 * hair)
		wantList(t, "answers read just before and just after", []int{under, late.status()}, http.StatusOK, hungUp)
	})
}

// Package lease tests what a lease of this length does.
func TestServersLeaseIsTenSeconds(t *testing.T) {
	if got := (server.Config{}).WithDefaults().Lease; got != 10*time.Second {
		t.Errorf("got %v", got)
	}
}

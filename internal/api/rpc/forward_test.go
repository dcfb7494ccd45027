package rpc_test

import (
	"context"
	"encoding/json"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/sorohook/sorohook/internal/api/rpc"
	upstream "github.com/sorohook/sorohook/internal/source/rpc"
)

// wordySources answers every forwarded call with a long string.
type wordySources struct {
	deadSources
	result json.RawMessage
}

func (s *wordySources) Forward(context.Context, string, json.RawMessage) (upstream.Answer, error) {
	return upstream.Answer{Result: s.result}, nil
}

func TestSlowClientsHoldFewForwardedAnswers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sources := &wordySources{result: must(json.Marshal(strings.Repeat("A", 2<<20)))}
		x, body, reading := index{Server: rpc.New(rpc.Config{Sources: sources, Forward: true})}, callTo("getLedgers", "{}"), make(chan struct{})
		for range 16 {
			go func() {
				must(0, x.Answer(context.Background(), onWrite(func() { <-reading }), rpc.Parse([]byte(body))))
			}()
		}
		synctest.Wait()
		equal(t, "one more", summary(t, x.post(t, body)), "1 -32603")
		close(reading)
		equal(t, "once they have read", summary(t, x.post(t, repeated(body, 2))), "[1 0 1 0]")
	})
}

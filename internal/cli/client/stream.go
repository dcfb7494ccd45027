package client

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/pause"
)

const (
	// maxSilence is longer than a keep-alive's interval and a wait for specs together.
	maxSilence       = 50 * time.Second
	firstReconnect   = 100 * time.Millisecond
	slowestReconnect = 3 * time.Second
)

// Follower hears of a stream's events and of its health, one call at a time.
type Follower struct {
	Connected func(again bool)
	Lost      func()            // once for each outage
	Event     func(Event) error // an error ends the stream
}

// Follow streams matching events until ctx ends, from the next ledger unless the
// query has a start. Once connected, it rides out outages with no gap and no
// repeat, and fails only if the server refuses to go on.
func (c *Client) Follow(ctx context.Context, q EventQuery, follower Follower) error {
	s := &stream{client: c, follower: follower, waits: pause.Backoff{First: firstReconnect, Longest: slowestReconnect}}
	err := s.start(ctx, q)
	for err == nil && ctx.Err() == nil {
		if err = s.read(ctx); s.everConnected && mayPass(err) {
			err = nil
			s.backOff(ctx)
		}
	}
	if ctx.Err() != nil {
		return nil //nolint:nilerr // being stopped is how a stream ends well
	}
	return err
}

var errDropped = errors.New("the stream was cut off")

func mayPass(err error) bool {
	if problem, ok := errors.AsType[*Problem](err); ok {
		return problem.Temporary()
	}
	_, unreachable := errors.AsType[*UnreachableError](err)
	return unreachable || errors.Is(err, errDropped)
}

type stream struct {
	client   *Client
	follower Follower
	request  call

	connected, everConnected bool
	waits                    pause.Backoff
}

// start fixes where the stream begins. Left to the server, "the next ledger"
// would move on during an outage that came before the first event.
func (s *stream) start(ctx context.Context, q EventQuery) error {
	if q.FromLedger == 0 && q.FromTime.IsZero() && q.Cursor == "" {
		status, err := s.client.Status(ctx)
		if err != nil {
			return err
		}
		if status.Ledger == 0 {
			q.FromLedger = 1
		} else {
			q.Cursor = indexer.EventID{Ledger: status.Ledger, Position: math.MaxUint32, Index: math.MaxUint32}.String()
		}
	}
	s.request = call{method: http.MethodGet, path: "/events/stream", query: q.values()}
	return nil
}

// read follows one connection to its end.
func (s *stream) read(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	watchdog := time.AfterFunc(maxSilence, cancel) // a laptop that slept is not told that its connection died
	defer watchdog.Stop()
	body, err := s.client.open(ctx, s.request, "text/event-stream")
	if err != nil {
		return err
	}
	defer body.Close()
	s.follower.Connected(s.everConnected)
	s.connected, s.everConnected = true, true
	s.waits.Reset()

	lines := bufio.NewReader(body)
	for afterComment := false; ctx.Err() == nil; {
		watchdog.Reset(maxSilence)
		line, err := lines.ReadBytes('\n')
		watchdog.Stop()
		if err != nil {
			break
		}
		// An event's id counts only once the event has come, so a keep-alive's is known by the line before.
		if id, ok := bytes.CutPrefix(line, []byte("id:")); ok && afterComment {
			s.request.lastEventID = string(bytes.TrimSpace(id))
		}
		afterComment = line[0] == ':'
		if payload, ok := bytes.CutPrefix(line, []byte("data:")); ok {
			if err := s.deliver(payload); err != nil {
				return err
			}
		}
	}
	return errDropped
}

func (s *stream) deliver(payload []byte) error {
	var event Event
	if err := json.Unmarshal(payload, &event); err != nil {
		return fmt.Errorf("read an event of the stream: %w", err)
	}
	s.request.lastEventID = event.ID
	return s.follower.Event(event)
}

func (s *stream) backOff(ctx context.Context) {
	if s.connected && ctx.Err() == nil {
		s.follower.Lost()
	}
	pause.For(ctx, s.waits.Next(), nil)
	s.connected = false
}

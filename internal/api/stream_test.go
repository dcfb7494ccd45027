package api_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/revocation"
)

// stream reads server-sent events.
type stream struct {
	s     *scene
	body  io.Closer
	lines *bufio.Reader
}

func (s *scene) stream(query, lastEventID string) stream {
	s.Helper()
	request := s.Request("GET /events/stream?"+query, "")
	request.Header.Set("Last-Event-ID", lastEventID)
	response := s.Open(request) //nolint:bodyclose // the cleanup closes it
	st := stream{s, response.Body, bufio.NewReader(response.Body)}
	s.Cleanup(st.close)
	if kind := response.Header.Get("Content-Type"); kind != "text/event-stream" {
		s.Fatalf("the stream answered %s, as %s", response.Status, kind)
	}
	equal(s, "the first frame", st.frame(), ": connected\n")
	return st
}

func (st stream) close() { _ = st.body.Close() }

// frame returns the lines up to a blank one, or nothing at the stream's end.
func (st stream) frame() (frame string) {
	st.s.Helper()
	for {
		line, err := st.lines.ReadString('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			st.s.Fatal(err)
		}
		if line == "\n" || line == "" {
			return frame
		}
		frame += line
	}
}

// next returns the data of the next event, or nil at the stream's end.
func (st stream) next() []byte {
	st.s.Helper()
	frame := st.frame()
	for strings.HasPrefix(frame, ":") {
		frame = st.frame()
	}
	if frame == "" {
		return nil
	}
	id, data, _ := strings.Cut(strings.TrimSuffix(frame, "\n"), "\ndata: ")
	equal(st.s, "the frame's id", id, "id: "+st.s.parse([]byte(data)).ID)
	return []byte(data)
}

func (st stream) amount() int { return amountOf(st.s.parse(st.next())) }

// rest returns the data of all the events until the stream ends.
func (st stream) rest() (all []string) {
	for data := st.next(); data != nil; data = st.next() {
		all = append(all, string(data))
	}
	return all
}

func TestStreams(t *testing.T) {
	play(t, scenes{
		"it starts at the next ledger": func(s *scene) {
			s.pay(1)
			stream := s.stream("contract_id="+s.contract, "")
			s.index(s.transfer(7))
			equal(s, "the first amount", stream.amount(), 7)
		},
		"it passes from history to live events, and ends at to_ledger": func(s *scene) {
			first := s.pay(600)
			stream := s.stream(fmt.Sprint("from_ledger=", first, "&to_ledger=", first+1), "")
			s.pay(2)
			s.pay(3)
			equal(s, "events", len(stream.rest()), 602)
		},
		"it ends with the server, and resumes with no gap or repeat": func(s *scene) {
			query := fmt.Sprint("from_ledger=", s.pay(3))
			stream := s.stream(query, "")
			stream.next()
			second := s.parse(stream.next())
			s.server.Restart()
			stream.rest()
			s.index(s.transfer(4))
			stream = s.stream(query, second.ID)
			equal(s, "the amounts that follow", []int{stream.amount(), stream.amount()}, []int{3, 4})
		},
		"it refuses to resume outside the index": func(s *scene) {
			for _, ledger := range []uint32{1, s.index() + 1} {
				request := s.Request("GET /events/stream", "")
				request.Header.Set("Last-Event-ID", indexer.EventID{Ledger: ledger}.String())
				s.Send(request).Expect(410, "the index has ledgers")
			}
		},
		"HEAD does not keep its connection busy": func(s *scene) {
			answers, err := io.ReadAll(s.dial("HEAD /events/stream" + rawHeaders + "\r\nGET /healthz" + rawHeaders + "Connection: close\r\n\r\n"))
			equal(s, "the error", err, nil)
			equal(s, "answers", strings.Count(string(answers), "200 OK"), 2)
		},
	})
}

func TestAStreamIsKeptAliveForAsLongAsItsToken(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		s := newScene(t, servertest.Start(t, target, withLimits(func(limits *api.Limits) { limits.KeepAlive = 20 * time.Millisecond })))
		end := indexer.EventID{Ledger: s.index(), Position: math.MaxUint32, Index: math.MaxUint32}
		stream := s.stream("", "")
		equal(t, "the next frame", stream.frame(), ": keep-alive\nid: "+end.String()+"\n")
		equal(t, "revoking the token", revocation.RevokeToken(t.Context(), dbtest.Open(t, target), s.Token), nil)
		equal(t, "events until it ends", stream.rest(), nil)
	})
}

func TestAStreamResumesOnlyIfNothingSinceIsGone(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		s, database := newScene(t, servertest.Start(t, target)), dbtest.Open(t, target)
		last := s.pay(2)
		for more, err := true, error(nil); more; {
			more, err = events.Prune(t.Context(), database, db.Forever)
			equal(t, "pruning", err, nil)
		}
		within := indexer.EventID{Ledger: last}
		s.Do("GET /events/stream?cursor="+within.String(), "").Expect(410, "the index is empty")

		end := indexer.EventID{Ledger: last, Position: math.MaxUint32, Index: math.MaxUint32}
		before := s.stream("", end.String())
		s.index(s.transfer(7))
		equal(t, "resumed before and after the next ledger", []int{before.amount(), s.stream("", end.String()).amount()}, []int{7, 7})
	})
}

func TestAStreamFromAnyLedgerCanPrecedeTheFirst(t *testing.T) {
	t.Parallel()
	network := servertest.NewNetwork(t)
	s := newScene(t, network.Start(t, dbtest.Target(t, db.SQLite), func(c *server.Config) { c.StartLedger = network.Tip() + 1 }))
	stream := s.stream("from_ledger=1", "")
	s.index(s.transfer(7))
	equal(t, "the amount", stream.amount(), 7)
}

func TestAStreamWorksOnANodeThatDoesNotIngest(t *testing.T) {
	t.Parallel()
	target := dbtest.Target(t, db.Postgres)
	ingester := servertest.Start(t, target)
	s := newScene(t, ingester.Network.Start(t, target, func(config *server.Config) { config.Roles = []server.Role{server.API} }))
	stream := s.stream("", "")
	s.index(s.transfer(7))
	equal(t, "the amount", stream.amount(), 7)
}

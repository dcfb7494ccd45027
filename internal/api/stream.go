package api

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/revocation"
)

const streamPageSize = 256

var errStreamReset = errors.New("the network was reset")

type streamQuery struct {
	EventFilter
	LastEventID string `header:"Last-Event-ID" doc:"Resumes after this event."`
}

// stream reads from the index at its own pace, so a slow reader holds nobody up and needs no buffer.
type stream struct {
	*service
	search
	out     slowWriter
	ledger  uint32 // the cursor when last checked
	checked time.Time
}

func (s *service) streamEvents(ctx context.Context, in *streamQuery) (*huma.StreamResponse, error) {
	head, err := chain.Read(ctx, s.DB)
	if err != nil {
		return nil, err
	}
	search, err := in.search(tenantOf(ctx), head.Passphrase)
	if err == nil {
		err = search.pick.Check(ctx, s.DB)
	}
	if err == nil {
		search.query, err = s.streamStart(ctx, search.query, in.LastEventID, head)
	}
	if err != nil {
		return nil, err
	}
	search.pick.Complete = true // a stream never comes back to a ledger, so it waits for a list that is filling
	release, err := s.streams.take(tenantOf(ctx))
	if err != nil {
		return nil, err
	}
	return &huma.StreamResponse{Body: func(response huma.Context) {
		defer release()
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(s.Stopping, cancel)()
		response.SetHeader("Content-Type", "text/event-stream")
		response.SetHeader("X-Accel-Buffering", "no") // or nginx would hold events back
		if response.Method() == http.MethodHead {
			return
		}
		st := &stream{service: s, search: search, out: s.newSlowWriter(response), ledger: head.Ledger, checked: time.Now()}
		// The client reconnects, and is then told why it cannot go on, if that is so.
		if err := st.run(ctx); db.Failed(err) {
			s.logFault(ctx, err)
		}
	}}, nil
}

// streamStart returns the query that a stream begins with.
func (s *service) streamStart(ctx context.Context, query events.Query, lastEventID string, head chain.Head) (_ events.Query, err error) {
	if lastEventID != "" {
		if query.After, err = parseEventID("Last-Event-ID", lastEventID); err != nil {
			return query, err
		}
	}
	query.Limit = streamPageSize
	if query.After == nil {
		if query.FromLedger == 0 && query.FromTime.IsZero() {
			query.After = new(events.EndOf(head.Ledger))
		}
		return query, nil
	}
	query.Complete = true
	oldest, err := events.Oldest(ctx, s.DB)
	if err != nil || query.Resumable(oldest, head.Ledger) {
		return query, err
	}
	held := "is empty"
	if oldest != 0 {
		held = fmt.Sprintf("has ledgers %d to %d", oldest, head.Ledger)
	}
	return query, huma.NewError(http.StatusGone, fmt.Sprintf("the stream cannot resume in ledger %d without a gap: the index %s", query.After.Ledger, held))
}

func (st *stream) run(ctx context.Context) error {
	if err := st.out.write([]byte(": connected\n\n")); err != nil {
		return err
	}
	for {
		committed := st.DB.Watch(db.LedgerCommitted)
		more, ended, err := st.sendPage(ctx)
		if ended || err != nil && !errors.Is(err, lists.ErrFilling) {
			return err
		}
		if time.Since(st.checked) >= st.Limits.KeepAlive {
			if err := st.keepAlive(ctx); err != nil {
				return err
			}
		}
		if !more && !pause.For(ctx, st.Limits.KeepAlive-time.Since(st.checked), committed) {
			return nil
		}
	}
}

// sendPage reports whether the index has more for the stream now, and whether it never will.
func (st *stream) sendPage(ctx context.Context) (more, ended bool, err error) {
	ending, err := st.reachedToTime(ctx)
	if err != nil {
		return false, false, err
	}
	page, err := st.pick.Find(ctx, st.DB, st.query)
	if err == nil {
		err = st.send(ctx, page.Events)
	}
	if err != nil {
		return false, false, err
	}
	// Having begun, it must not pass over ledgers that retention takes first.
	st.query.After, st.query.Complete = &page.Next, page.Next.Ledger > 0
	if len(page.Events) > 0 {
		st.query.FromTime = time.Time{} // it has been passed, and costs a search for each page
	}
	ending = ending || st.query.ToLedger != 0 && page.Next.Ledger >= st.query.ToLedger
	return page.HasMore, ending && !page.HasMore, nil
}

// reachedToTime reports whether the index already has every ledger up to the query's to_time.
func (st *stream) reachedToTime(ctx context.Context) (bool, error) {
	if st.query.ToTime.IsZero() {
		return false, nil
	}
	head, err := chain.Read(ctx, st.DB)
	return err == nil && !head.ClosedAt.UTC().Before(st.query.ToTime), err
}

func (st *stream) send(ctx context.Context, events []indexer.Event) error {
	var text []byte
	err := st.eachPayload(ctx, events, st.search, func(id indexer.EventID, payload []byte) {
		text = fmt.Appendf(text, "id: %s\ndata: %s\n\n", id, payload)
	})
	if err != nil || len(text) == 0 {
		return err
	}
	return st.out.write(text)
}

// keepAlive also ends a stream that has outlived its token or its network.
func (st *stream) keepAlive(ctx context.Context) error {
	if _, err := st.Gate.Check(ctx, callerOf(ctx).token); errors.Is(err, revocation.ErrDenied) {
		return err
	}
	head, err := chain.Read(ctx, st.DB)
	if err != nil {
		return err
	}
	if head.Ledger < st.ledger {
		return errStreamReset
	}
	st.ledger, st.checked = head.Ledger, time.Now()
	text := []byte(": keep-alive\n")
	if st.query.Complete { // or a long lull would leave the client an id too old to resume from
		text = fmt.Appendf(text, "id: %s\n", st.query.After)
	}
	return st.out.write(append(text, '\n'))
}

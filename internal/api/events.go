package api

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/contractspec"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/events"
)

func (s *service) addEventRoutes() {
	list := operation("GET /events", "listEvents", "Query the index")
	page := s.api.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[EventPage](), true, "")
	list.Responses = map[string]*huma.Response{"200": {Content: map[string]*huma.MediaType{"application/json": {Schema: page}}}}
	handleRaw(s, list, s.listEvents)
	handle(s, operation("GET /webhooks/event-types", "listEventTypes", "List the events that a contract emits"), s.listEventTypes)

	stream := operation("GET /events/stream", "streamEvents", "Follow matching events")
	stream.Responses = map[string]*huma.Response{"200": {
		Description: "Server-sent events, each with an event's id as id and its payload as data.",
		Content:     map[string]*huma.MediaType{"text/event-stream": {Schema: &huma.Schema{Type: huma.TypeString}}},
	}}
	handleRaw(s, stream, s.streamEvents)
}

// EventPage is a page of payloads.
type EventPage struct {
	Events []json.RawMessage `json:"events" nullable:"false" doc:"Each as a webhook receives it."`
	PageEnd
}

// PageEnd says where a page stopped.
type PageEnd struct {
	HasMore    bool        `json:"has_more" doc:"It may be true with few events or none, if the query had much to read."`
	NextCursor *string     `json:"next_cursor"`
	Gaps       []chain.Gap `json:"gaps" nullable:"false" doc:"The ledgers that this page passed over because the index lacks them."`
}

// renderedPage is the JSON of an EventPage. An encoder would parse each payload again, at an eighth of a query's cost.
type renderedPage struct {
	ContentType string `header:"Content-Type" hidden:"true"`
	Body        []byte
}

type eventQuery struct {
	EventFilter
	Order string `query:"order" enum:"asc,desc" default:"asc"`
	Limit int    `query:"limit" minimum:"1" maximum:"1000" default:"100"`
}

func (s *service) listEvents(ctx context.Context, in *eventQuery) (*renderedPage, error) {
	head, err := chain.Read(ctx, s.DB)
	if err != nil {
		return nil, err
	}
	search, err := in.search(tenantOf(ctx), head.Passphrase)
	if err != nil {
		return nil, err
	}
	search.query.Descending, search.query.Limit = in.Order == "desc", in.Limit
	page, err := search.pick.Find(ctx, s.DB, search.query)
	if err != nil {
		return nil, err
	}
	return s.renderPage(ctx, page, search)
}

func (s *service) renderPage(ctx context.Context, page events.Page, search search) (*renderedPage, error) {
	const usualPayloadBytes = 768
	body := append(make([]byte, 0, usualPayloadBytes*(len(page.Events)+1)), `{"events":[`...)
	err := s.eachPayload(ctx, page.Events, search, func(_ indexer.EventID, payload []byte) { body = append(append(body, payload...), ',') })
	if err != nil {
		return nil, err
	}
	end := PageEnd{HasMore: page.HasMore, Gaps: append([]chain.Gap{}, page.Gaps...)}
	if page.HasMore {
		end.NextCursor = new(page.Next.String())
	}
	fields, err := json.Marshal(end)
	if err != nil {
		return nil, err
	}
	return &renderedPage{"application/json", fmt.Appendf(bytes.TrimSuffix(body, []byte(",")), "],%s\n", fields[len("{"):])}, nil
}

// eachPayload lends each event's payload to use.
func (s *service) eachPayload(ctx context.Context, found []indexer.Event, search search, use func(indexer.EventID, []byte)) (err error) {
	ctx, cancel := context.WithTimeout(ctx, contractspec.Patience)
	defer cancel()
	if search.decode {
		s.Catalog.Prepare(ctx, found)
	}
	var payload []byte
	for i := range found {
		event := &found[i]
		if payload, err = search.include.AppendPayload(payload[:0], event); err != nil {
			return err
		}
		if search.decode {
			payload = contractspec.AppendDecoded(nil, payload, s.Catalog.Decode(ctx, event))
		}
		use(event.ID, payload)
	}
	return nil
}

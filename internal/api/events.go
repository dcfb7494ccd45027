package api

import (
	"context"
	"encoding/json"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/contractspec"
	"github.com/sorohook/sorohook/internal/store/chain"
)

func (s *service) addEventRoutes() {
	handle(s, operation("GET /events", "listEvents", "Query the index"), s.listEvents)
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
	Events     []json.RawMessage `json:"events" nullable:"false" doc:"Each as a webhook receives it."`
	HasMore    bool              `json:"has_more" doc:"It may be true with few events or none, if the query had much to read."`
	NextCursor *string           `json:"next_cursor"`
	Gaps       []chain.Gap       `json:"gaps" nullable:"false" doc:"The ledgers that this page passed over because the index lacks them."`
}

type eventQuery struct {
	EventFilter
	Order string `query:"order" enum:"asc,desc" default:"asc"`
	Limit int    `query:"limit" minimum:"1" maximum:"1000" default:"100"`
}

func (s *service) listEvents(ctx context.Context, in *eventQuery) (EventPage, error) {
	head, err := chain.Read(ctx, s.DB)
	if err != nil {
		return EventPage{}, err
	}
	search, err := in.search(tenantOf(ctx), head.Passphrase)
	if err != nil {
		return EventPage{}, err
	}
	search.query.Descending, search.query.Limit = in.Order == "desc", in.Limit
	page, err := search.pick.Find(ctx, s.DB, search.query)
	if err != nil {
		return EventPage{}, err
	}
	answer := EventPage{HasMore: page.HasMore, Gaps: append([]chain.Gap{}, page.Gaps...)}
	if page.HasMore {
		answer.NextCursor = new(page.Next.String())
	}
	answer.Events, err = s.payloads(ctx, page.Events, search)
	return answer, err
}

func (s *service) payloads(ctx context.Context, events []indexer.Event, search search) ([]json.RawMessage, error) {
	ctx, cancel := context.WithTimeout(ctx, contractspec.Patience)
	defer cancel()
	if search.decode {
		s.Catalog.Prepare(ctx, events)
	}
	payloads := make([]json.RawMessage, len(events))
	for i := range events {
		payload, err := search.include.AppendPayload(nil, &events[i])
		if err != nil {
			return nil, err
		}
		if payloads[i] = payload; search.decode {
			payloads[i] = contractspec.AppendDecoded(nil, payload, s.Catalog.Decode(ctx, &events[i]))
		}
	}
	return payloads, nil
}

package api

import (
	"context"
	"time"

	"github.com/sorohook/sorohook/internal/deliver"
	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/soroban/contractspec"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Exchange is a request and its response.
type Exchange struct {
	RequestBody     string            `json:"request_body" doc:"For a member of a batch, its own payload."`
	RequestHeaders  map[string]string `json:"request_headers"`
	ResponseHeaders map[string]string `json:"response_headers"`
	ResponseBody    string            `json:"response_body" doc:"The first 4 KiB."`
}

func showExchange(payload queue.Payload, attempt queue.Attempt, format registry.Format, passphrase string) Exchange {
	body := payload.Body
	if payload.Decoded != nil {
		body = contractspec.AppendDecoded(nil, body, payload.Decoded)
	}
	return Exchange{
		RequestBody: string(deliver.Body(format, body, passphrase)), RequestHeaders: endpoint.ParseHeaders(attempt.RequestHeaders),
		ResponseBody: string(attempt.ResponseBody), ResponseHeaders: endpoint.ParseHeaders(attempt.ResponseHeaders),
	}
}

// Log is one attempt.
type Log struct {
	ID         int64        `json:"id"`
	DeliveryID *int64       `json:"delivery_id" doc:"Null for a test."`
	Outcome    queue.Result `json:"outcome" enum:"delivered,bad_response_code,undeliverable"`
	StatusCode *int         `json:"status_code"`
	Error      *string      `json:"error"`
	DurationMS int64        `json:"duration_ms"`
	CreatedAt  time.Time    `json:"created_at"`
	Exchange
}

// LogPage is a page of attempts, newest first.
type LogPage struct {
	Logs []Log `json:"logs" nullable:"false"`
	PageInfo
}

type logQuery struct {
	ByID
	PageQuery
	DeliveryID int64 `query:"delivery_id" minimum:"1"`
}

func (s *service) listLogs(ctx context.Context, in *logQuery) (answer LogPage, err error) {
	page, err := in.page()
	if err != nil {
		return answer, err
	}
	if err := s.Hooks.Owns(ctx, tenantOf(ctx), in.ID); err != nil {
		return answer, err
	}
	head, err := chain.Read(ctx, s.DB)
	if err != nil {
		return answer, err
	}
	entries, total, err := queue.Log(ctx, s.DB, in.ID, in.DeliveryID, page)
	answer.Logs, answer.PageInfo = showPage(in.PageQuery, entries, total, func(e queue.Entry) (int64, Log) {
		format := deliver.FormatOf(e.Attempt)
		if e.DeliveryID == nil {
			format = registry.JSON // a test is logged as it was sent
		}
		return e.ID, Log{
			ID: e.ID, DeliveryID: e.DeliveryID, Outcome: e.Result(), StatusCode: orNull(e.StatusCode), Error: orNull(e.Error),
			DurationMS: e.DurationMS, CreatedAt: e.StartedAt.UTC(), Exchange: showExchange(e.Payload, e.Attempt, format, head.Passphrase),
		}
	})
	return answer, err
}

// Stats are a webhook's attempts over time.
type Stats struct {
	BucketSeconds int64         `json:"bucket_seconds"`
	Buckets       []queue.Count `json:"buckets" nullable:"false" doc:"Oldest first; the last is still filling."`
}

type statsQuery struct {
	ByID
	Span string `query:"span" enum:"hour,day,week" default:"day"`
}

var statsSpans = map[string]struct {
	buckets int
	minutes int64
}{"hour": {60, 1}, "day": {48, 30}, "week": {56, 180}}

func (s *service) getStats(ctx context.Context, in *statsQuery) (Stats, error) {
	if err := s.Hooks.Owns(ctx, tenantOf(ctx), in.ID); err != nil {
		return Stats{}, err
	}
	span := statsSpans[in.Span]
	buckets, err := queue.Counts(ctx, s.DB, in.ID, span.buckets, span.minutes)
	return Stats{BucketSeconds: 60 * span.minutes, Buckets: buckets}, err
}

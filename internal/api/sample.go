package api

import (
	"context"
	"fmt"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sorohook/sorohook/internal/deliver"
	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Sample is the event that a test sends.
type Sample struct {
	Topics []typedValue `json:"topics,omitempty" doc:"[{\"symbol\":\"ping\"}] by default."`
	Data   typedValue   `json:"data,omitempty"`
}

// TestResult is what came of sending a sample.
type TestResult struct {
	Success        bool    `json:"success"`
	StatusCode     *int    `json:"status_code"`
	ResponseTimeMS int64   `json:"response_time_ms"`
	ResponseBody   string  `json:"response_body"`
	ErrorMessage   *string `json:"error_message"`
}

func (s *service) testWebhook(ctx context.Context, in *withBody[Sample]) (TestResult, error) {
	w, err := s.Hooks.Get(ctx, tenantOf(ctx), in.ID)
	if err != nil {
		return TestResult{}, err
	}
	return s.sendSample(ctx, w, in.Body)
}

func (s *service) verifyWebhook(ctx context.Context, in *withBody[Sample]) (TestResult, error) {
	tested, err := s.Hooks.Get(ctx, tenantOf(ctx), in.ID)
	if err != nil {
		return TestResult{}, err
	}
	result, err := s.sendSample(ctx, tested, in.Body)
	if err != nil || !result.Success {
		return result, err
	}
	_, err = s.update(ctx, tested.ID, func(w *registry.Webhook) error {
		if w.Endpoint != tested.Endpoint {
			return huma.Error409Conflict("the endpoint was changed while it was being verified")
		}
		w.Verified()
		return nil
	})
	return result, err
}

func (s *service) sendSample(ctx context.Context, w *registry.Webhook, sample *Sample) (TestResult, error) {
	message, err := sample.message(w)
	if err != nil {
		return TestResult{}, err
	}
	target, err := s.Client.For(deliver.TargetOf(w))
	if err != nil {
		return TestResult{}, err
	}
	release, err := s.outbound.take(w.Tenant)
	if err != nil {
		return TestResult{}, err
	}
	defer release()
	attempt := deliver.AttemptOf(target.Post(ctx, message))
	result := TestResult{
		Success: attempt.Succeeded(), StatusCode: orNull(attempt.StatusCode), ResponseTimeMS: attempt.DurationMS,
		ResponseBody: string(attempt.ResponseBody), ErrorMessage: orNull(attempt.Error),
	}
	return result, queue.RecordTest(context.WithoutCancel(ctx), s.DB, w.ID, attempt, message.Body)
}

func (s *Sample) message(w *registry.Webhook) (endpoint.Message, error) {
	if s.Topics == nil {
		s.Topics = []typedValue{"symbol:ping"}
	}
	if s.Data == "" {
		s.Data = "void"
	}
	data, err := scval.Parse(string(s.Data))
	if err != nil {
		return endpoint.Message{}, &registry.FieldError{Field: "data", Err: err}
	}
	topics := make([][]byte, len(s.Topics))
	for i, topic := range s.Topics {
		if topics[i], err = scval.Parse(string(topic)); err != nil {
			return endpoint.Message{}, &registry.FieldError{Field: fmt.Sprintf("topics[%d]", i), Err: err}
		}
	}
	return sampleMessage(w, topics, data)
}

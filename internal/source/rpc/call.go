package rpc

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"

	"github.com/sorohook/sorohook/internal/source/backend"
	"github.com/sorohook/sorohook/internal/source/web"
)

// maxAnswerBytes bounds an answer that is read whole. The largest possible is 200
// contracts of 128 KiB each, which is 34 MiB in base64.
const maxAnswerBytes = 48 << 20

const (
	codeInvalidRequest = -32600
	codeInvalidParams  = -32602
	codeQueueFull      = -32098
)

type request[Params any] struct {
	Version string `json:"jsonrpc"`
	ID      int    `json:"id"`
	Method  string `json:"method"`
	Params  Params `json:"params,omitempty"`
}

// params has the parameters of all the methods in use.
type params struct {
	Keys        []string   `json:"keys,omitzero"`
	StartLedger uint32     `json:"startLedger,omitzero"`
	Pagination  pagination `json:"pagination,omitzero"`
}

type pagination struct {
	Limit uint32 `json:"limit"`
}

// callError is a JSON-RPC error.
type callError struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
	quoted  string // the message, fit to be shown
}

func (e *callError) Error() string { return fmt.Sprintf("RPC error %d: %s", e.Code, e.quoted) }

// Some gateways ask for fewer calls with HTTP 200, and no agreed code.
var throttling = regexp.MustCompile(`(?i)rate.?limit|request limit|too many requests`)

// UnmarshalJSON also takes the bare sentence that a gateway may give. That is no word of the RPC's about its ledgers.
func (e *callError) UnmarshalJSON(text []byte) error {
	if json.Unmarshal(text, &e.Message) != nil {
		type fields callError
		return json.Unmarshal(text, (*fields)(e))
	}
	if !throttling.MatchString(e.Message) {
		return errors.New(e.Message)
	}
	return nil
}

func (e *callError) Is(target error) bool {
	mayQuoteCaller := e.Code == codeInvalidParams
	return target == backend.ErrThrottled &&
		(e.Code == codeQueueFull || e.Code == http.StatusTooManyRequests || !mayQuoteCaller && throttling.MatchString(e.Message))
}

// post sends a call, and leaves the answer to be read.
func post[Params any](ctx context.Context, c *Client, method string, params Params) (*web.Body, error) {
	payload, err := json.Marshal(request[Params]{Version: "2.0", ID: 1, Method: method, Params: params})
	if err != nil {
		return nil, err
	}
	body, err := c.server.Request(ctx, http.MethodPost, "", payload)
	// Stellar RPC sends its errors with status 200, but a gateway may not.
	if status, ok := errors.AsType[*web.StatusError](err); ok {
		_, stated := parseAnswer[struct{}](c.server, status.Body)
		if refusal, ok := errors.AsType[*callError](stated); ok {
			return nil, fmt.Errorf("%w: %w", status, refusal)
		}
	}
	return body, err
}

// call sends a call whose answer is small enough to be read whole.
func call[Result any](ctx context.Context, c *Client, method string, params *params) (Result, error) {
	return callWithin[Result](ctx, c, method, params, maxAnswerBytes)
}

func callWithin[Result, Params any](ctx context.Context, c *Client, method string, params Params, limit int) (result Result, err error) {
	body, err := post(ctx, c, method, params)
	if err != nil {
		return result, fmt.Errorf("%s: %w", method, err)
	}
	defer body.Close()
	answer, err := body.ReadAll(limit)
	if err == nil {
		result, err = parseAnswer[Result](c.server, answer)
	}
	if err != nil {
		return result, fmt.Errorf("%s: %w", method, err)
	}
	return result, nil
}

func parseAnswer[Result any](from *web.Server, answer []byte) (none Result, err error) {
	var parsed struct {
		Result *Result    `json:"result"`
		Error  *callError `json:"error"`
	}
	switch err := json.Unmarshal(answer, &parsed); {
	case err != nil:
		return none, fmt.Errorf("the answer is not JSON-RPC: %w", from.Redact(err))
	case parsed.Error != nil:
		if errors.Is(parsed.Error, backend.ErrThrottled) {
			from.SlowDown()
		}
		parsed.Error.quoted = from.Quote(parsed.Error.Message)
		return none, parsed.Error
	case parsed.Result == nil:
		return none, errors.New("the answer has neither a result nor an error")
	}
	return *parsed.Result, nil
}

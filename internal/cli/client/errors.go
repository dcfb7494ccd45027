package client

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
)

const maxProblemBytes = 64 << 10

// Problem is a request that the server refused.
type Problem struct {
	Status int          `json:"-"`
	Detail string       `json:"detail"`
	Errors []FieldFault `json:"errors"`

	retryAfter time.Duration
}

// FieldFault is what is wrong with one field.
type FieldFault struct {
	Location string `json:"location"` // such as addresses[3] or data[0].op
	Message  string `json:"message"`
}

// askedWait is above 0 if a request only came too soon after others, as those of a long apply may.
func askedWait(err error) time.Duration {
	if problem, ok := errors.AsType[*Problem](err); ok && problem.Status == http.StatusTooManyRequests {
		return problem.retryAfter
	}
	return 0
}

func (p *Problem) Error() string { return p.Detail }

// Temporary reports whether the same request may succeed later.
func (p *Problem) Temporary() bool {
	return p.Status == http.StatusTooManyRequests || p.Status >= http.StatusInternalServerError
}

func (c *Client) readProblem(response *http.Response) *Problem {
	problem := &Problem{Status: response.StatusCode, retryAfter: pause.RetryAfter(response.Header.Get("Retry-After"), callTimeout)}
	if json.NewDecoder(io.LimitReader(response.Body, maxProblemBytes)).Decode(problem) != nil || problem.Detail == "" {
		problem.Detail = fmt.Sprintf("%s answered %s, and not as Sorohook does", c.base.Redacted(), response.Status)
	}
	return problem
}

// UnreachableError is a request that got no answer.
type UnreachableError struct {
	Server string
	Err    error
}

func (e *UnreachableError) Error() string { return fmt.Sprintf("cannot reach %s: %v", e.Server, e.Err) }

func (e *UnreachableError) Unwrap() error { return e.Err }

package client

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
)

const maxProblemBytes = 64 << 10

// Problem is a request that the server refused.
type Problem struct {
	Status int    `json:"-"`
	Detail string `json:"detail"`
}

func (p *Problem) Error() string { return p.Detail }

// temporary reports whether the same request may succeed later.
func (p *Problem) temporary() bool {
	return p.Status == http.StatusTooManyRequests || p.Status >= http.StatusInternalServerError
}

func (c *Client) readProblem(response *http.Response) *Problem {
	problem := &Problem{Status: response.StatusCode}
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

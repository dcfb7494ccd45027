package queue

import "github.com/sorohook/sorohook/internal/store/db"

// Attempt is one request to an endpoint, and what came of it.
type Attempt struct {
	StartedAt       db.Time `db:"created_at"`
	DurationMS      int64   `db:"duration_ms"`
	StatusCode      int     `db:"status_code"` // 0 if nothing answered
	Error           string  `db:"error"`       // empty on success
	RequestHeaders  string  `db:"request_headers"`
	ResponseHeaders string  `db:"response_headers"` // like RequestHeaders, a "Name: value" line for each
	ResponseBody    []byte  `db:"response_body"`
}

// Succeeded reports whether the endpoint accepted the request.
func (a *Attempt) Succeeded() bool { return a.Error == "" }

// Result sums up an attempt.
type Result string

// The results.
const (
	Accepted        Result = "delivered"
	BadResponseCode Result = "bad_response_code"
	Undeliverable   Result = "undeliverable"
)

// Result sums up the attempt.
func (a *Attempt) Result() Result {
	switch {
	case a.Succeeded():
		return Accepted
	case a.StatusCode != 0:
		return BadResponseCode
	}
	return Undeliverable
}

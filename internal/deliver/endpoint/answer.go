package endpoint

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
)

const (
	maxKeptBytes   = 4 << 10  // of a response's body, and again of its headers
	maxHeaderBytes = 64 << 10 // beyond this, a response is a failure
	maxDrainBytes  = 64 << 10 // a longer body costs its connection instead of being read

	// maxRetryAfter is the longest that an endpoint can ask to be left alone.
	maxRetryAfter = time.Hour
)

// Answer is what came of an attempt.
type Answer struct {
	StartedAt       time.Time
	Duration        time.Duration
	StatusCode      int    // 0 if nothing answered
	Err             error  // nil on success; its text is short and valid UTF-8
	RequestHeaders  string // a "Name: value" line for each, in a fixed order
	ResponseHeaders string // likewise
	ResponseBody    []byte
	RetryAfter      time.Duration // as the endpoint asked; 0 if it did not
}

// read lets the status decide. A body that is slow, endless or cut short changes nothing.
func (e *Endpoint) read(response *http.Response, answer *Answer) {
	if response.StatusCode < 100 || response.StatusCode > 999 { // over HTTP/2 any number gets this far, even one too large to store
		answer.Err = fmt.Errorf("the endpoint answered %d, which is no HTTP status", response.StatusCode)
		return
	}
	answer.StatusCode, answer.ResponseHeaders = response.StatusCode, clip(e.hide(formatHeaders(response.Header)))
	if response.StatusCode/100 != 2 {
		refusal := fmt.Sprint("the endpoint answered ", response.StatusCode)
		if response.StatusCode/100 == 3 {
			refusal += ", and redirects are not followed"
		}
		answer.Err, answer.RetryAfter = errors.New(refusal), pause.RetryAfter(response.Header.Get("Retry-After"), maxRetryAfter)
	}
	// After a 101 the body is the bare connection, which no deadline would interrupt.
	if response.Body == http.NoBody || response.StatusCode == http.StatusSwitchingProtocols {
		return
	}
	answer.ResponseBody = keepStart(response)
	if e.secrets != nil {
		answer.ResponseBody = []byte(e.hide(string(answer.ResponseBody)))
	}
}

// keepStart returns the start of a body, and reads on so that the connection can be used again.
func keepStart(response *http.Response) []byte {
	if 0 <= response.ContentLength && response.ContentLength <= maxKeptBytes {
		body := make([]byte, response.ContentLength) // most are a word or two
		n, _ := io.ReadFull(response.Body, body)
		return body[:n]
	}
	start, _ := io.ReadAll(io.LimitReader(response.Body, maxKeptBytes))
	_, _ = io.CopyN(io.Discard, response.Body, maxDrainBytes)
	return start
}

// hide masks a secret URL where an endpoint repeats it, as error pages and redirects do.
func (e *Endpoint) hide(text string) string {
	for _, secret := range e.secrets {
		text = strings.ReplaceAll(text, secret, Masked)
	}
	return text
}

// clip makes an endpoint's text short and storable.
func clip(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text[:min(len(text), maxKeptBytes)], "\uFFFD"), "\x00", "\uFFFD")
}

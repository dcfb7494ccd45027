// Package client calls a running Sorohook's API, for the command line and the demo.
package client

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/pause"
)

// callTimeout outlasts the slowest answer: a test of an endpoint that takes a minute.
const callTimeout = 90 * time.Second

// Client acts for the tenant of one token.
type Client struct {
	base  *url.URL
	token string
	http  *http.Client
}

// New returns a client of the server at an http:// or https:// URL.
func New(server, token string) (*Client, error) {
	base, err := ParseURL(server)
	if err != nil {
		return nil, err
	}
	// Following a redirect would turn a POST into a GET, and pass its answer off as success.
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Client{base: base, token: token, http: &http.Client{CheckRedirect: stay}}, nil
}

// ParseURL reads an http:// or https:// URL. Its error never quotes the text, which may hold a credential.
func ParseURL(text string) (*url.URL, error) {
	parsed, err := url.Parse(strings.TrimSpace(text))
	if err != nil || parsed.Hostname() == "" || (parsed.Scheme != "http" && parsed.Scheme != "https") {
		return nil, errors.New("it must be a URL that starts with http:// or https://")
	}
	return parsed, nil
}

// Status says how ingestion is going.
func (c *Client) Status(ctx context.Context) (api.Status, error) {
	return get[api.Status](ctx, c, "/status", nil)
}

// call is one request to the API.
type call struct {
	method, path string
	query        url.Values
	body         []byte
	lastEventID  string
	ifMatch      string
	etag         *string // if set, it gets the answer's
}

func get[Answer any](ctx context.Context, c *Client, path string, query url.Values) (Answer, error) {
	return exchange[Answer](ctx, c, call{method: http.MethodGet, path: path, query: query})
}

func post[Answer, Body any](ctx context.Context, c *Client, path string, body Body) (Answer, error) {
	return exchange[Answer](ctx, c, call{method: http.MethodPost, path: path, body: JSON(body)})
}

func exchange[Answer any](ctx context.Context, c *Client, request call) (answer Answer, err error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	body, err := c.open(ctx, request, "application/json")
	for wait := askedWait(err); wait > 0 && pause.For(ctx, wait, nil); wait = askedWait(err) {
		body, err = c.open(ctx, request, "application/json")
	}
	if err != nil {
		return answer, err
	}
	defer body.Close()
	if body == http.NoBody {
		return answer, nil
	}
	if err := json.NewDecoder(body).Decode(&answer); err != nil {
		return answer, fmt.Errorf("read the server's answer: %w", err)
	}
	return answer, nil
}

// open returns the body of a successful answer, for the caller to close.
func (c *Client) open(ctx context.Context, call call, mediaType string) (io.ReadCloser, error) {
	target := c.base.JoinPath(call.path)
	target.RawQuery = call.query.Encode()
	request, err := http.NewRequestWithContext(ctx, call.method, target.String(), bytes.NewReader(call.body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Accept", mediaType)
	if call.lastEventID != "" {
		request.Header.Set("Last-Event-ID", call.lastEventID)
	}
	if call.ifMatch != "" {
		request.Header.Set("If-Match", call.ifMatch)
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, &UnreachableError{Server: c.base.Redacted(), Err: cmp.Or(errors.Unwrap(err), err)}
	}
	if call.etag != nil {
		*call.etag = response.Header.Get("ETag")
	}
	expected := response.StatusCode/100 == 2 && strings.HasPrefix(response.Header.Get("Content-Type"), mediaType)
	if expected || response.StatusCode == http.StatusNoContent {
		return response.Body, nil
	}
	defer response.Body.Close()
	return nil, c.readProblem(response)
}

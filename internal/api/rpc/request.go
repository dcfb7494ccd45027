package rpc

import (
	"bytes"
	"encoding/json"
	"slices"
)

const maxBatch = 100

// Request is one call, or a batch of them.
type Request struct {
	calls   []call
	isBatch bool
}

// call has nil for each field that is null or missing.
type call struct {
	id      json.RawMessage
	method  string
	params  json.RawMessage
	invalid *callError // why it is no call at all
}

// Parse reads a body. It never fails: what is wrong with a request is part of its answer.
func Parse(body []byte) Request {
	body = bytes.TrimPrefix(body, []byte("\uFEFF"))
	if !json.Valid(body) {
		return invalidRequest(refuse(codeNotJSON, "the body is not JSON"))
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	if opening, _ := decoder.Token(); opening != json.Delim('[') {
		return Request{calls: []call{parseCall(body)}}
	}
	request := Request{isBatch: true}
	for decoder.More() && len(request.calls) <= maxBatch {
		var text json.RawMessage
		_ = decoder.Decode(&text) // the body is valid
		request.calls = append(request.calls, parseCall(text))
	}
	if len(request.calls) == 0 || len(request.calls) > maxBatch {
		return invalidRequest(refuse(codeInvalidRequest, "a batch holds 1 to %d calls", maxBatch))
	}
	return request
}

func invalidRequest(cause *callError) Request { return Request{calls: []call{{invalid: cause}}} }

// Calls is how many calls the request holds, and at least 1.
func (r Request) Calls() int { return len(r.calls) }

// HasAnswer is false if none of the calls has an id.
func (r Request) HasAnswer() bool {
	return slices.ContainsFunc(r.calls, func(c call) bool { return !c.isNotification() })
}

func parseCall(text []byte) call {
	var fields struct {
		Version string          `json:"jsonrpc"`
		ID      json.RawMessage `json:"id"`
		Method  string          `json:"method"`
		Params  json.RawMessage `json:"params"`
	}
	// A field of the wrong type stays empty, and the id is still read.
	_ = json.Unmarshal(text, &fields)
	c := call{id: unlessNull(fields.ID), method: fields.Method, params: unlessNull(fields.Params)}
	switch {
	case c.id != nil && !bytes.ContainsAny(c.id[:1], `"-0123456789`):
		return call{invalid: refuse(codeInvalidRequest, "id must be a number or a string")}
	case fields.Version != "2.0":
		c.invalid = refuse(codeInvalidRequest, `a call is an object with "jsonrpc":"2.0"`)
	case c.method == "":
		c.invalid = refuse(codeInvalidRequest, "method must be a name, such as getEvents")
	}
	return c
}

func unlessNull(value json.RawMessage) json.RawMessage {
	if string(value) == "null" {
		return nil
	}
	return value
}

func (c call) isNotification() bool { return c.id == nil && c.invalid == nil }

func (c call) idText() string {
	if c.id == nil {
		return "null"
	}
	return string(c.id)
}

// asksNothing takes any object, since unknown fields are ignored.
func (c call) asksNothing() bool {
	if c.params == nil || c.params[0] == '{' {
		return true
	}
	var list []struct{}
	return json.Unmarshal(c.params, &list) == nil && len(list) == 0
}

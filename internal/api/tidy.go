package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"
)

const maxBodyBytes = 1 << 20

// tidyBody takes a body as tools and editors send it, and passes on plain JSON.
func tidyBody(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, ok := readBody(w, r)
		if !ok {
			return
		}
		body, err := plainJSON(body)
		if err != nil {
			writeProblem(w, http.StatusBadRequest, err.Error())
			return
		}
		r.Header.Set("Content-Type", "application/json")
		r.Header.Set("Accept", "application/json")
		r.Body, r.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
		next.ServeHTTP(w, r)
	})
}

// readBody answers the request itself if the body is too large or too slow.
func readBody(w http.ResponseWriter, r *http.Request) (body []byte, ok bool) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBodyBytes))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		writeProblem(w, http.StatusRequestEntityTooLarge, "the body is larger than 1 MiB")
	} else if err != nil {
		writeProblem(w, http.StatusRequestTimeout, "the body did not arrive whole and in time")
	}
	return body, err == nil
}

func plainJSON(body []byte) ([]byte, error) {
	body = bytes.TrimPrefix(body, []byte("\uFEFF"))
	switch {
	case len(bytes.Trim(body, " \t\r\n")) == 0:
		return []byte("{}"), nil
	case bytes.HasPrefix(body, []byte("\x1f\x8b")):
		return nil, errors.New("the body is compressed; send it as it is")
	case bytes.HasPrefix(body, []byte("\xff\xfe")) || bytes.HasPrefix(body, []byte("\xfe\xff")) || bytes.IndexByte(body[:min(len(body), 2)], 0) >= 0:
		return nil, errors.New("the body is UTF-16 or UTF-32; save it as UTF-8")
	case !utf8.Valid(body):
		return nil, errors.New("the body is not valid UTF-8; save it as UTF-8")
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(body, new(json.RawMessage))); ok {
		line := 1 + bytes.Count(body[:syntax.Offset], []byte("\n"))
		return nil, fmt.Errorf("the body is not JSON: %w, at byte %d on line %d", syntax, syntax.Offset, line)
	}
	if bytes.TrimSpace(body)[0] != '{' {
		return nil, errors.New("the body must be a JSON object")
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.UseNumber()
	return body, refuseRepeatedFields(decoder)
}

// refuseRepeatedFields reads one valid value, in which no field may silently replace another.
func refuseRepeatedFields(decoder *json.Decoder) error {
	opening, err := decoder.Token()
	if _, nests := opening.(json.Delim); !nests {
		return err
	}
	for seen := map[string]bool{}; decoder.More(); {
		if opening == json.Delim('{') {
			token, _ := decoder.Token()
			name := strings.ToLower(token.(string))
			if seen[name] {
				return fmt.Errorf("%.80s: it is given twice", name)
			}
			seen[name] = true
		}
		if err := refuseRepeatedFields(decoder); err != nil {
			return err
		}
	}
	_, err = decoder.Token()
	return err
}

// listParameters may be repeated, as well as separated by commas.
var listParameters = []string{"address", "contracts", "events", "include"}

// tidyQuery refuses a query of which a part would be ignored, since that would widen a filter.
func tidyQuery(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		query, err := url.ParseQuery(r.URL.RawQuery)
		if err != nil {
			writeProblem(w, http.StatusBadRequest, "the query is malformed: "+err.Error())
			return
		}
		for name, values := range query {
			if len(values) > 1 && !slices.Contains(listParameters, name) {
				writeProblem(w, http.StatusBadRequest, fmt.Sprintf("%.80s: it is given twice", name))
				return
			}
			joined := strings.Join(values, ",")
			if !utf8.ValidString(joined) || strings.ContainsRune(joined, 0) {
				writeProblem(w, http.StatusBadRequest, fmt.Sprintf("%.80s: it holds NUL or is not UTF-8", name))
				return
			}
			if strings.HasSuffix(name, "_time") { // the plus sign of a zone that was pasted into a URL arrives as a space
				joined = strings.ReplaceAll(strings.TrimSpace(joined), " ", "+")
			}
			query.Set(name, joined)
		}
		r.URL.RawQuery = query.Encode()
		next.ServeHTTP(w, r)
	})
}

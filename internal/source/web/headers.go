package web

import (
	"errors"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// Headers are added to the requests for some hosts, each in lower case and with its port, if its URL has one.
type Headers map[string]http.Header

var (
	headerSetting = regexp.MustCompile("^([^\\s=/]+) *= *([\\w!#$%&'*+.^`|~-]+) *:[ \\t]*(.+)$")
	ownHeaders    = []string{"Host", "Content-Length", "Transfer-Encoding", "Connection", "Accept-Encoding"}
)

// Add takes in "HOST=Name: value", and returns the host. No error quotes the text, which holds a key.
func (h Headers) Add(setting string) (host string, err error) {
	parts := headerSetting.FindStringSubmatch(strings.TrimSpace(setting))
	if parts == nil || strings.ContainsFunc(parts[3], unicode.IsControl) {
		return "", errors.New("write it as 'HOST=Name: value', with HOST as in the URL but without https://")
	}
	host, name := strings.ToLower(parts[1]), http.CanonicalHeaderKey(parts[2])
	if slices.Contains(ownHeaders, name) {
		return "", errors.New("HTTP itself sets " + name)
	}
	if h[host] == nil {
		h[host] = http.Header{}
	}
	h[host].Add(name, parts[3])
	return host, nil
}

func (h Headers) of(source *url.URL) http.Header { return h[strings.ToLower(source.Host)] }

// headerAdder works below redirects, so that none carries a key to another host, or out of TLS.
type headerAdder struct {
	source *url.URL
	header http.Header
	next   http.RoundTripper
}

func (a headerAdder) RoundTrip(request *http.Request) (*http.Response, error) {
	if a.header != nil && request.URL.Scheme == a.source.Scheme && strings.EqualFold(request.URL.Host, a.source.Host) {
		request = request.Clone(request.Context())
		maps.Copy(request.Header, a.header)
	}
	return a.next.RoundTrip(request)
}

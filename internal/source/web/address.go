package web

import (
	"cmp"
	"encoding/base64"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

const (
	// minTokenLength keeps parts such as "v1" from being blanked out of messages.
	minTokenLength = 6
	maxQuoteLength = 300
)

// address is a source's URL. Providers put keys in the user, the path or the
// query, so only the scheme and the host are ever shown.
type address struct {
	url      *url.URL
	redactor *strings.Replacer
}

// parseAddress never quotes the text in its error, as url.Parse would.
func parseAddress(text string, headers Headers) (address, error) {
	parsed, err := url.Parse(strings.TrimSpace(text))
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Hostname() == "" {
		return address{}, errors.New("it is not a valid http:// or https:// URL")
	}
	var pairs []string
	for _, secret := range secretsOf(parsed, headers.of(parsed)) {
		pairs = append(pairs, secret, "***")
	}
	return address{parsed, strings.NewReplacer(pairs...)}, nil
}

// secretsOf lists the ways in which a server might repeat a source's credentials,
// longest first, so that each is replaced whole.
func secretsOf(u *url.URL, header http.Header) []string {
	parts := slices.Concat(
		strings.Split(u.Path, "/"),
		strings.Split(u.EscapedPath(), "/"),
		strings.FieldsFunc(u.RawQuery, func(r rune) bool { return r == '&' || r == '=' }),
	)
	for _, values := range u.Query() {
		parts = append(parts, values...)
	}
	for _, values := range header {
		parts = slices.Concat(parts, values, strings.Fields(strings.Join(values, " ")))
	}
	secrets := slices.DeleteFunc(parts, func(part string) bool { return len(part) < minTokenLength })
	secrets = append(secrets, u.RawQuery, strings.TrimSuffix(u.Path, "/"))
	if u.User != nil {
		password, _ := u.User.Password()
		basicAuth := base64.StdEncoding.EncodeToString([]byte(u.User.Username() + ":" + password))
		secrets = append(secrets, u.User.String(), u.User.Username(), password, basicAuth)
	}
	secrets = slices.DeleteFunc(secrets, func(secret string) bool { return secret == "" })
	slices.SortFunc(secrets, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	return secrets
}

// Host is as in the URL, in lower case.
func (a address) Host() string { return strings.ToLower(a.url.Host) }

func (a address) String() string { return a.url.Scheme + "://" + a.url.Host }

// Quote makes text from the server or the network fit for a log: short, and
// free of the address's credentials.
func (a address) Quote(text string) string {
	text = a.redactor.Replace(text)
	if len(text) > maxQuoteLength {
		text = strings.ToValidUTF8(text[:maxQuoteLength], "") + "…"
	}
	return text
}

// Redact restates a transport error, which may hold the URL.
func (a address) Redact(err error) error {
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	return errors.New(a.Quote(err.Error()))
}

package endpoint

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/net/idna"

	"github.com/sorohook/sorohook/webhooks"
)

// Target says where a webhook's requests go and how they are signed.
type Target struct {
	WebhookID     int64
	URL           string
	SecretURL     bool          // keeps an endpoint that repeats its URL from putting it in an Answer
	UserAgent     string        // Sorohook, if empty
	Timeout       time.Duration // of one whole attempt
	Scheme        webhooks.Scheme
	Secret        string
	EarlierSecret string // signs too, before EarlierUntil
	EarlierUntil  time.Time
	Headers       map[string]string // their values are never logged
}

// Endpoint is one revision of a webhook, ready to be sent to. It is safe for concurrent use.
type Endpoint struct {
	route
	url                 *url.URL
	secrets             []string // parts of the URL that no Answer may hold
	webhookID           int64
	timeout             time.Duration
	userAgent           []string
	custom              http.Header
	customLogged        string
	signer, overlapping *webhooks.Signer
	overlapUntil        time.Time
}

// For prepares a target. It connects to nothing, and costs little.
func (c *Client) For(target Target) (*Endpoint, error) {
	address, err := url.Parse(target.URL)
	if err != nil {
		return nil, fmt.Errorf("the stored endpoint of webhook %d is no URL", target.WebhookID)
	}
	spellForTheWire(address)
	e := &Endpoint{
		route: c.secure, url: address, webhookID: target.WebhookID, timeout: target.Timeout,
		signer: webhooks.NewSigner(target.Scheme, target.Secret), userAgent: []string{cmp.Or(target.UserAgent, "Sorohook")},
	}
	if address.Scheme == "http" {
		e.route = c.plain
	}
	if target.SecretURL {
		e.secrets = secretParts(address)
	}
	if time.Now().Before(target.EarlierUntil) {
		e.overlapping, e.overlapUntil = webhooks.NewSigner(target.Scheme, target.Secret, target.EarlierSecret), target.EarlierUntil
	}
	if len(target.Headers) > 0 {
		e.custom = make(http.Header, len(target.Headers))
		for _, name := range slices.Sorted(maps.Keys(target.Headers)) {
			e.custom.Set(name, strings.TrimSpace(target.Headers[name])) // HTTP/2 forbids space around a value
			e.customLogged += name + ": " + Masked + "\n"
		}
	}
	return e, nil
}

// spellForTheWire does to a pasted URL what a browser does. Left alone, net/http
// sends a query raw, and undoes a path's %2F if anything else in it needs escaping.
func spellForTheWire(address *url.URL) {
	address.RawQuery = percentEncode(address.RawQuery, `"<>`)
	address.RawPath = percentEncode(address.RawPath, "\"<>\\^`{|}")
	if port := address.Port(); port == "" || port == "443" && address.Scheme == "https" || port == "80" && address.Scheme == "http" {
		address.Host = strings.TrimSuffix(address.Host, ":"+port) // some servers match Host as text
	}
	if name := address.Hostname(); utf8.RuneCountInString(name) < len(name) {
		if ascii, err := idna.Lookup.ToASCII(name); err == nil {
			address.Host = strings.Replace(address.Host, name, ascii, 1)
		}
	}
}

// percentEncode escapes all but visible ASCII, and the given characters too.
func percentEncode(text, also string) string {
	unsafe := func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(also, r) }
	if !strings.ContainsFunc(text, unsafe) {
		return text
	}
	var encoded []byte
	for _, b := range []byte(text) {
		if unsafe(rune(b)) {
			encoded = fmt.Appendf(encoded, "%%%02X", b)
		} else {
			encoded = append(encoded, b)
		}
	}
	return string(encoded)
}

// secretParts lists what to hide of a URL that is a credential: all after the
// host, and each piece that is long enough to be a token, however slashes are escaped.
func secretParts(address *url.URL) []string {
	const shortestToken = 6
	whole := address.RequestURI()
	pieces := strings.FieldsFunc(whole, func(r rune) bool { return strings.ContainsRune("/?&=", r) })
	parts := slices.DeleteFunc(append(pieces, whole), func(part string) bool { return len(part) < shortestToken })
	slices.SortFunc(parts, func(a, b string) int { return len(b) - len(a) })
	return parts
}

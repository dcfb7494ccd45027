package registry

import "net/url"

// Format is the kind of body that a webhook's requests have.
type Format string

// The formats.
const (
	JSON    Format = "json"
	Slack   Format = "slack"
	Discord Format = "discord"
)

// IsChat reports whether the format is a chat service's, whose URL is a credential.
func (f Format) IsChat() bool { return f == Slack || f == Discord }

// Host is the part of the endpoint that anyone may be told.
func (s Settings) Host() string {
	address, err := url.Parse(s.Endpoint)
	if err != nil {
		return ""
	}
	return address.Host
}

// MaskedEndpoint is the endpoint, less what is secret of it.
func (s Settings) MaskedEndpoint() string {
	address, err := url.Parse(s.Endpoint)
	if err != nil || !s.Format.IsChat() {
		return s.Endpoint
	}
	return address.Scheme + "://" + address.Host + "/***"
}

// decodes reports whether deliveries get named fields. A chat message always wants them.
func (s Settings) decodes() bool { return s.Decode || s.Format.IsChat() }

// storedSettings have no chat URL.
type storedSettings struct {
	Settings
	AskedToDecode bool `json:"decode,omitempty"` // of a chat, whose column does not say
}

// storedCredentials have it, to be sealed.
type storedCredentials struct {
	Credentials
	ChatURL string `json:"chat_url,omitempty"`
}

func (w *Webhook) storedSettings() string {
	stored := storedSettings{w.Settings, w.Decode && w.Format.IsChat()}
	stored.Endpoint = w.MaskedEndpoint()
	return encode(stored)
}

func (w *Webhook) storedCredentials() storedCredentials {
	stored := storedCredentials{Credentials: w.Credentials}
	if w.Format.IsChat() {
		stored.ChatURL = w.Endpoint
	}
	return stored
}

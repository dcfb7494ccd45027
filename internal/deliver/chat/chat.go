// Package chat turns a payload into a message for Slack's or Discord's incoming
// webhooks. Anyone can put text on the chain, so none of it may mention a
// person, form a link or markup, or pass for a line of ours.
package chat

import (
	"encoding/json"
	"net/url"
	"strings"
)

// The longest messages, in UTF-16 units, which is the stricter way to count characters.
const (
	slackLimit   = 4000
	discordLimit = 2000
)

type slackBody struct {
	Text        string `json:"text"`
	Markup      bool   `json:"mrkdwn"`
	UnfurlLinks bool   `json:"unfurl_links"`
	UnfurlMedia bool   `json:"unfurl_media"`
}

type discordBody struct {
	Content  string `json:"content"`
	Mentions struct {
		Parse [0]string `json:"parse"`
	} `json:"allowed_mentions"`
}

// ForSlack returns the request's body for an event's or a notice's payload, always the
// same for the same one. The network's passphrase tells a true asset from its imitations.
func ForSlack(payload []byte, passphrase string) []byte {
	body, _ := json.Marshal(slackBody{Text: compose(payload, passphrase).fit(slackLimit, escapeForSlack)}) // cannot fail
	return body
}

// ForDiscord is as ForSlack.
func ForDiscord(payload []byte, passphrase string) []byte {
	body, _ := json.Marshal(discordBody{Content: compose(payload, passphrase).fit(discordLimit, escapeForDiscord)})
	return body
}

// DiscordURL returns where to post. Unless it is asked to wait, Discord reports success even for a message that it loses.
func DiscordURL(endpoint string) string {
	address, err := url.Parse(endpoint)
	if err != nil || address.Query().Has("wait") {
		return endpoint
	}
	address.RawQuery = strings.TrimPrefix(address.RawQuery+"&wait=true", "&")
	return address.String()
}

package chat

import (
	"regexp"
	"sort"
	"strings"
	"unicode/utf16"
)

// Neither service can be told to leave an address, a bare domain or an emoji's
// name alone in a message's text, so the character that makes one goes in brackets.
var (
	domainDot = regexp.MustCompile(`([.。．｡])([\pL\pM])`)
	emojiName = regexp.MustCompile(`:([\w+-]*[A-Za-z_+-][\w+-]*|\d{3,}):`)
	addresses = strings.NewReplacer(":/", "[:]/", "@", "[@]")
)

func defang(text string) string {
	return addresses.Replace(domainDot.ReplaceAllString(emojiName.ReplaceAllString(text, "[:]${1}[:]"), "[${1}]${2}"))
}

// slackControls are read even with markup turned off.
var slackControls = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

func escapeForSlack(text string) string { return slackControls.Replace(defang(text)) }

// discordMarkup matches a name whole, since a single underscore within one is no
// markup. Headings, quotes and lists need the start of a line, which only a word can have.
var discordMarkup = regexp.MustCompile("[A-Za-z0-9]+(_[A-Za-z0-9]+)+|[\\\\*_~`|<[]")

func escapeForDiscord(text string) string {
	return discordMarkup.ReplaceAllStringFunc(defang(text), func(found string) string {
		if len(found) > 1 {
			return found
		}
		return `\` + found
	})
}

// fit escapes a message and cuts it to a limit. A long field gives way to the others, and all to the footer.
func (m message) fit(limit int, escape func(string) string) string {
	const longestTitle, leastShare = 100, 100
	text := cut(m.title, longestTitle, escape)
	room := limit - length(m.footer)
	for i, field := range m.fields {
		left := room - length(text) - len("\n") - length("\n…")
		if left < leastShare {
			text += "\n…"
			break
		}
		text += "\n" + cut(field, max(left-(leastShare+1)*(len(m.fields)-1-i), leastShare), escape)
	}
	return text + m.footer
}

// cut escapes the longest start of a text that then fits, so that no escape is ever cut in two.
func cut(text string, limit int, escape func(string) string) string {
	runes := []rune(text)
	if len(runes) <= limit {
		if whole := escape(text); length(whole) <= limit {
			return whole
		}
	}
	start := func(n int) string { return escape(string(runes[:n]) + "…") }
	return start(sort.Search(min(len(runes), limit), func(n int) bool { return length(start(n+1)) > limit }))
}

func length(text string) (units int) {
	for _, r := range text {
		units += utf16.RuneLen(r)
	}
	return units
}

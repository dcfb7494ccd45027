package chat

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// maxSpelled is more than any message holds, so nothing beyond it is worth spelling.
const maxSpelled = 4 * slackLimit

// word is text that needs no quotes: a name, a whole number or an address.
var word = regexp.MustCompile(`^-?\w+(/\w+)?$`)

// spellText quotes all but a word, so that it can hold no line break and cannot pass for an amount of an asset.
func spellText(text string) string {
	if word.MatchString(text) {
		return text
	}
	return strconv.Quote(text)
}

// spellName spells a field's name, so that its line cannot pass for one of the footer.
func spellName(name string) string {
	switch strings.ToLower(name) {
	case "contract", "ledger", "transaction", "proven":
		return strconv.Quote(name)
	}
	return spellText(name)
}

// spell writes a JSON value on one line, with no needless quotes.
func spell(value json.RawMessage) string {
	var text strings.Builder
	for len(value) > 0 && text.Len() < maxSpelled {
		size := 1
		switch value[0] {
		case '"':
			var content string
			decoder := json.NewDecoder(bytes.NewReader(value))
			if decoder.Decode(&content) != nil {
				return text.String()
			}
			text.WriteString(spellText(content))
			size = int(decoder.InputOffset())
		case ',', ':':
			text.WriteString(string(value[:1]) + " ")
		case ' ', '\t', '\r', '\n':
		default:
			text.WriteByte(value[0])
		}
		value = value[size:]
	}
	return text.String()
}

type member struct {
	name  string
	value json.RawMessage
}

// members lists those of a JSON object, in their order.
func members(object json.RawMessage) (all []member) {
	decoder := json.NewDecoder(bytes.NewReader(object))
	if opening, _ := decoder.Token(); opening != json.Delim('{') {
		return nil
	}
	for decoder.More() {
		var m member
		key, _ := decoder.Token()
		if m.name, _ = key.(string); decoder.Decode(&m.value) != nil {
			break
		}
		all = append(all, m)
	}
	return all
}

// printable keeps a sentence to one line.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, text)
}

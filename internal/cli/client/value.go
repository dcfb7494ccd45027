package client

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"slices"
	"strings"
	"unicode"

	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// maxBriefDepth is where Brief stops opening vectors and maps, each of which costs another parse.
const maxBriefDepth = 4

// Value is a Soroban value in XDR-JSON.
type Value []byte

// UnmarshalJSON keeps the text.
func (v *Value) UnmarshalJSON(text []byte) error {
	*v = slices.Clone(text)
	return nil
}

// Typed spells a value in full, as a flag takes it: as symbol:transfer, an address, or else XDR-JSON.
func (v Value) Typed() string {
	arm, content := v.split()
	text := content.unquoted()
	switch {
	case arm == "address":
		return text
	case bytes.HasPrefix(content, []byte(`"`)) && text == strings.TrimSpace(text):
		return arm + ":" + text
	}
	return string(v)
}

// TypedTopic spells base64 XDR as Typed does, unless that would not survive a terminal or read back the same.
func TypedTopic(encoded string) string {
	raw, _ := base64.StdEncoding.DecodeString(encoded)
	text, _ := scval.AppendJSON(nil, raw)
	readable := Value(text).Typed()
	if back, err := scval.Parse(readable); err != nil || !bytes.Equal(back, raw) || strings.ContainsFunc(readable, isUnprintable) {
		return encoded
	}
	return readable
}

func isUnprintable(r rune) bool { return !unicode.IsGraphic(r) }

// Brief spells a value for a person to skim: with no types, and with short addresses.
func (v Value) Brief() string { return v.brief(0) }

func (v Value) brief(depth int) string {
	switch arm, content := v.split(); arm {
	case "":
		return v.unquoted()
	case "address":
		return ShortAddress(content.unquoted())
	case "string":
		return `"` + content.unquoted() + `"`
	case "bytes":
		return "0x" + content.unquoted()
	case "vec":
		return "[" + content.briefItems(depth+1) + "]"
	case "map":
		return "{" + content.briefEntries(depth+1) + "}"
	default:
		return content.unquoted()
	}
}

// split returns a value's type and its content. Both are empty for one that has no content, such as void.
func (v Value) split() (arm string, content Value) {
	var arms map[string]Value
	if json.Unmarshal(v, &arms) == nil {
		for arm, content := range arms {
			return arm, content
		}
	}
	return "", nil
}

func (v Value) briefItems(depth int) string {
	var items []Value
	if depth > maxBriefDepth || json.Unmarshal(v, &items) != nil {
		return "…"
	}
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = item.brief(depth)
	}
	return strings.Join(texts, ", ")
}

func (v Value) briefEntries(depth int) string {
	var entries []struct{ Key, Val Value }
	if depth > maxBriefDepth || json.Unmarshal(v, &entries) != nil {
		return "…"
	}
	texts := make([]string, len(entries))
	for i, entry := range entries {
		texts[i] = entry.Key.brief(depth) + ": " + entry.Val.brief(depth)
	}
	return strings.Join(texts, ", ")
}

// unquoted is the content of a JSON string, or any other JSON as it stands.
func (v Value) unquoted() string {
	var text string
	if json.Unmarshal(v, &text) != nil {
		return string(v)
	}
	return text
}

// Brief spells an event as a call, such as transfer(GAAZ…CWN7, GBRP…OX2H) 100.
func (e Event) Brief() string {
	topics := make([]string, len(e.Topics))
	for i, topic := range e.Topics {
		topics[i] = topic.Brief()
	}
	name := ""
	if len(topics) > 0 {
		name, topics = topics[0], topics[1:]
	}
	return cmp.Or(name, "_") + "(" + strings.Join(topics, ", ") + ") " + e.Data.Brief()
}

// ShortAddress keeps the two ends of an address.
func ShortAddress(address string) string {
	const kept = 4
	if len(address) <= 3*kept {
		return address
	}
	return address[:kept] + "…" + address[len(address)-kept:]
}

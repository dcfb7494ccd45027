package manifest

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sorohook/sorohook/internal/cli/client"
)

// YAML spells an export with one value on a line, for small diffs. It is written here because
// the library would take numbers through float64, and leaves some texts unquoted that read back changed.
func (e Export) YAML() []string {
	return slices.Concat(pairLines("lists", client.JSON(e.Lists)), pairLines("webhooks", client.JSON(e.Webhooks)))
}

func pairLines(key string, value json.RawMessage) []string {
	lines, isBlock := valueLines(value)
	if !isBlock {
		return []string{yamlText(key) + ": " + lines[0]}
	}
	return append([]string{yamlText(key) + ":"}, indent("  ", lines)...)
}

func valueLines(value json.RawMessage) (lines []string, isBlock bool) {
	var (
		text    string
		numbers []json.Number
		items   []json.RawMessage
		fields  client.Fields
	)
	switch {
	case value[0] == '"' && json.Unmarshal(value, &text) == nil:
		return []string{yamlText(text)}, false
	case json.Unmarshal(value, &numbers) == nil:
		return []string{strings.ReplaceAll(string(value), ",", ", ")}, false
	case json.Unmarshal(value, &items) == nil:
		for _, item := range items {
			itemLines, _ := valueLines(item)
			lines = append(lines, indent("- ", itemLines)...)
		}
	case json.Unmarshal(value, &fields) == nil:
		for _, key := range inOrder(fields) {
			lines = append(lines, pairLines(key, fields[key])...)
		}
	}
	if lines == nil {
		return []string{string(value)}, false
	}
	return lines, true
}

func indent(first string, lines []string) []string {
	for i := range lines {
		lines[i], first = first+lines[i], "  "
	}
	return lines
}

// inOrder puts the API's fields in its own order, and any other keys after them.
func inOrder(fields client.Fields) []string {
	known := slices.Concat(webhookShape().names, conditionShape().names)
	keys := slices.Concat(known, slices.Sorted(maps.Keys(fields)))
	return slices.DeleteFunc(subtract(keys, nil), func(key string) bool { return fields[key] == nil })
}

var (
	plainText = regexp.MustCompile(`^[\pL$](?:[\pL\d_./@=&?%${}+-]|[ :,][\pL\d/])*$`)
	keyword   = regexp.MustCompile(`^(?i:null|true|false|yes|no|on|off|y|n)$`)
)

// yamlText uses Go's quoting, all of whose escapes YAML has too.
func yamlText(text string) string {
	if plainText.MatchString(text) && !keyword.MatchString(text) {
		return text
	}
	return strconv.Quote(text)
}

// Package typed reads values as people type, paste and save them. Flags,
// variables, manifests and the dashboard all read through it.
//
// A form with one meaning is accepted, and one with two is refused. An error
// says what to write instead, and leaves it to the caller to name the flag or field.
package typed

import (
	"errors"
	"strings"
	"unicode"
)

var errEmpty = errors.New("it is empty")

// Trim removes the spaces, line ends and invisible marks that copying leaves around a value.
func Trim(text string) string { return strings.TrimFunc(text, isBlank) }

func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }

// bare is a value without the quotes that a Windows shell or a variables file passes on.
func bare(text string) string { return Trim(strings.Trim(Trim(text), "\"'`“”‘’")) }

var itemSeparators = strings.NewReplacer(",\r\n", ",", ",\n", ",", "\n", ",", ";", ",")

// Items splits values that stand between commas or on lines of their own. An empty one is kept, for the caller to refuse.
func Items(text string) []string {
	items := strings.Split(itemSeparators.Replace(Trim(text)), ",")
	for i, item := range items {
		items[i] = Trim(item)
	}
	return items
}

// Bool reads a yes or a no.
func Bool(text string) (bool, error) {
	switch strings.ToLower(bare(text)) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, errors.New("it must be true or false")
}

// Nearest returns the choice that a word is a slip of the keys away from, if there is one.
func Nearest(word string, choices ...string) (nearest string, found bool) {
	least := min(3, 1+len(word)/2)
	for _, choice := range choices {
		if edits := distance(strings.ToLower(word), choice); edits < least {
			nearest, least, found = choice, edits, true
		}
	}
	return nearest, found
}

// distance counts the bytes to insert, remove or replace to turn a into b.
func distance(a, b string) int {
	costs := make([]int, len(b)+1)
	for j := range costs {
		costs[j] = j
	}
	for i := range len(a) {
		replaced := costs[0]
		costs[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				replaced++
			}
			replaced, costs[j+1] = costs[j+1], min(replaced, costs[j]+1, costs[j+1]+1)
		}
	}
	return costs[len(b)]
}

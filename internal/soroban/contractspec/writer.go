package contractspec

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// writer builds JSON that comes back unchanged from JavaScript's
// JSON.stringify(JSON.parse(x)), which encoding/json does not promise. Once a
// method has returned false, out is of no use.
type writer struct {
	types map[string]namedType
	out   []byte
}

// JSON.stringify writes these bytes as a backslash and the letter at the same place.
const (
	escapedBytes  = "\"\\\b\f\n\r\t"
	escapeLetters = `"\bfnrt`
)

func (w *writer) write(json string) { w.out = append(w.out, json...) }

func (w *writer) text(text string) {
	w.write(`"`)
	for _, b := range []byte(readable(text)) {
		if short := strings.IndexByte(escapedBytes, b); short >= 0 {
			w.out = append(w.out, '\\', escapeLetters[short])
		} else if b < ' ' {
			w.out = fmt.Appendf(w.out, `\u%04x`, b)
		} else {
			w.out = append(w.out, b)
		}
	}
	w.write(`"`)
}

func (w *writer) key(name string) {
	w.text(name)
	w.write(":")
}

// list writes n items between brackets, and gives up at the first that fails.
func (w *writer) list(opening string, n int, closing string, item func(i int) bool) bool {
	w.write(opening)
	for i := range n {
		if i > 0 {
			w.write(",")
		}
		if !item(i) {
			return false
		}
	}
	w.write(closing)
	return true
}

// readable leaves UTF-8 as it is, and escapes any other text as XDR-JSON does.
func readable(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	return scval.Escape([]byte(text))
}

// areObjectKeys reports whether JavaScript would keep the items' names as they
// are: it drops a repeated key, and moves one that is a number to the front.
func areObjectKeys[T any](items []T, name func(T) string) bool {
	seen := make(map[string]bool, len(items))
	for _, item := range items {
		key := readable(name(item))
		if seen[key] || strings.Trim(key, "0123456789") == "" {
			return false
		}
		seen[key] = true
	}
	return true
}

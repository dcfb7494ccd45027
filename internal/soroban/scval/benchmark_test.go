package scval

import (
	"strings"
	"testing"
)

// BenchmarkFromJSON shows that nesting does not multiply the cost of a large value.
func BenchmarkFromJSON(b *testing.B) {
	large := `{"string":"` + strings.Repeat("a", 1<<20) + `"}`
	for name, depth := range map[string]int{"flat": 0, "nested": MaxJSONDepth} {
		text := []byte(strings.Repeat(`{"vec":[`, depth) + large + strings.Repeat(`]}`, depth))
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(FromJSON(text))
			}
		})
	}
}

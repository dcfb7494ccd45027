package scval

import (
	"strings"
	"testing"
)

func TestEventType(t *testing.T) {
	longest := strings.Repeat("a", 32)
	for typed, want := range map[string]string{
		"":                                   "",
		"u32:1 symbol:swap":                  "",
		"symbol:swap":                        "swap",
		"symbol:Pair symbol:swap":            "Pair",
		"string:Pair symbol:swap u32:1":      "Pair/swap",
		"string:swap string:sender":          "swap",
		"string:Pair_2":                      "Pair_2",
		"string:a-b symbol:swap":             "",
		"string:" + longest + " symbol:swap": longest + "/swap",
		"string:" + longest + "a":            "",
		`string:Pair {"symbol":""}`:          "Pair",
		`{"symbol":"a\\0b"}`:                 `a\0b`,
	} {
		var topics [][]byte
		for topic := range strings.FieldsSeq(typed) {
			value, err := Parse(topic)
			if err != nil {
				t.Fatalf("%s: %v", topic, err)
			}
			topics = append(topics, value)
		}
		if got := EventType(topics); got != want {
			t.Errorf("%s: got %q, want %q", typed, got, want)
		}
	}
}

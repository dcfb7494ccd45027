package main

import (
	"fmt"
	"strings"
	"time"
)

// cell spells a value, and is empty for the zero one.
func cell[T comparable](value T) string {
	var zero T
	if value == zero {
		return ""
	}
	return fmt.Sprint(value)
}

// optional spells a value that the API may give as null.
func optional[T any](value *T) string {
	if value == nil {
		return ""
	}
	return fmt.Sprint(*value)
}

// valueOf is the zero value for a flag that was not given.
func valueOf[T any](flag *T) (value T) {
	if flag != nil {
		return *flag
	}
	return value
}

func joined[T any](values []T) string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = fmt.Sprint(value)
	}
	return strings.Join(texts, ", ")
}

// moment spells a time as the API takes it, to the second.
func moment(t *time.Time) string {
	if t == nil {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}

// clip keeps a long text from pushing a table off the screen.
func clip(text string, width int) string {
	if runes := []rune(text); len(runes) > width {
		return string(runes[:width-1]) + "…"
	}
	return text
}

// excerpt is the start of an endpoint's answer, on one line.
func excerpt(body string) string { return clip(strings.Join(strings.Fields(body), " "), 200) }

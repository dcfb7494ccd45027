package db

import "strings"

// Text makes text from outside storable: PostgreSQL refuses NUL and invalid UTF-8.
func Text(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
}

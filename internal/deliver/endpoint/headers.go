package endpoint

import (
	"net/http"
	"slices"
	"strings"
)

// Masked stands for a secret, such as the value of a custom header, wherever one would be shown.
const Masked = "***"

// formatHeaders spells headers for the log: a line for each, in the order of their names.
func formatHeaders(header http.Header) string {
	names, size := make([]string, 0, 16), 0
	for name, values := range header {
		names, size = append(names, name), size+len(name)+len(": \n")
		for _, value := range values {
			size += len(value)
		}
	}
	slices.Sort(names)
	var text strings.Builder
	text.Grow(size)
	for _, name := range names {
		text.WriteString(name)
		text.WriteString(": ")
		text.WriteString(strings.Join(header[name], ", "))
		text.WriteByte('\n')
	}
	return text.String()
}

// ParseHeaders reads the headers of a logged attempt.
func ParseHeaders(logged string) map[string]string {
	headers := map[string]string{}
	for line := range strings.Lines(logged) {
		if name, value, whole := strings.Cut(strings.TrimSuffix(line, "\n"), ": "); whole {
			headers[name] = value
		}
	}
	return headers
}

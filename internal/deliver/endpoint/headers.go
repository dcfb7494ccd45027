package endpoint

import (
	"errors"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Masked stands for the value of a custom header wherever one is shown.
const Masked = "***"

// maxRetryAfter is the longest that an endpoint can ask to be left alone.
const maxRetryAfter = time.Hour

// formatHeaders spells headers for the log, a line for each, and adds the names of the hidden ones.
func formatHeaders(header http.Header, hidden map[string]string) string {
	var text strings.Builder
	text.Grow(64 * len(header))
	line := func(name, value string) {
		text.WriteString(name)
		text.WriteString(": ")
		text.WriteString(value)
		text.WriteByte('\n')
	}
	for _, name := range slices.Sorted(maps.Keys(header)) {
		line(name, strings.Join(header[name], ", "))
	}
	for _, name := range slices.Sorted(maps.Keys(hidden)) {
		line(name, Masked)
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

func parseRetryAfter(value string) time.Duration {
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return min(time.Duration(seconds)*time.Second, maxRetryAfter)
	}
	if date, err := http.ParseTime(value); err == nil {
		return min(max(time.Until(date), 0), maxRetryAfter)
	}
	return 0
}

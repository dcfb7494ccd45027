package pause

import (
	"net/http"
	"strconv"
	"strings"
	"time"
)

// RetryAfter reads a Retry-After header: seconds, which some servers write as
// "4.0", or a date. It gives 0 for anything else, and never more than longest.
func RetryAfter(header string, longest time.Duration) time.Duration {
	header = strings.TrimSpace(header)
	if date, err := http.ParseTime(header); err == nil {
		return min(max(time.Until(date), 0), longest)
	}
	// ParseFloat alone would also take signs, exponents and "NaN".
	if strings.Trim(header, "0123456789.") != "" {
		return 0
	}
	seconds, _ := strconv.ParseFloat(header, 64) // 0 if malformed, and infinite if too large
	if seconds >= longest.Seconds() {
		return longest
	}
	return time.Duration(seconds * float64(time.Second))
}

package typed

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	dateLayouts  = []string{"2006-1-2", "2006/1/2", "2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006", "Mon 2 Jan 2006"}
	clockLayouts = []string{"T15:04:05", "T15:04", " 15:04:05", " 15:04", " 3:04:05 PM", " 3:04 PM"}
	zoneLayouts  = []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " Z0700", " UTC", " GMT", " Z0700 UTC"}

	yearLast    = regexp.MustCompile(`^\d\d?[-./]\d\d?[-./]\d{2,4}\b`)
	browserZone = regexp.MustCompile(`^(.* )(?:GMT|UTC)([-+])(\d\d?)(?::(\d\d))?$`)
	unixSeconds = regexp.MustCompile(`^\d{10}$`)
	longNumber  = regexp.MustCompile(`^\d{7,}$`)
)

// Since reads where a span of time starts: a time, a date, or how long before now it was.
// A time without an offset is in now's location.
func Since(text string, now time.Time) (time.Time, error) {
	first, _, err := span(text, now)
	return first, err
}

// Until reads where a span ends. It differs from Since in that a date includes the whole of its day.
func Until(text string, now time.Time) (time.Time, error) {
	_, last, err := span(text, now)
	return last, err
}

// span returns the first and the last second that a text names.
func span(text string, now time.Time) (first, last time.Time, err error) {
	text = bare(text)
	plain := strings.Join(strings.Fields(strings.ReplaceAll(strings.ToUpper(text), ", ", " ")), " ")
	if date, ok := parseDate(plain, now); ok {
		return date, date.AddDate(0, 0, 1).Add(-time.Second), nil
	}
	moment, ok := parseMoment(plain, now)
	switch {
	case ok:
		return moment, moment, nil
	case yearLast.MatchString(text):
		return first, last, fmt.Errorf("%.40q is ambiguous, since day and month come in either order; write it as 2026-06-18", text)
	case longNumber.MatchString(strings.ReplaceAll(text, ",", "")):
		return first, last, fmt.Errorf("%.40q may be a date, a ledger or seconds; write a date as 2026-06-18, and a length of time with its unit", text)
	}
	ago, err := Duration(strings.TrimSuffix(text, " ago"))
	if err != nil || ago < 0 {
		return first, last, fmt.Errorf("%.40q is neither a length of time such as 2h or 7d, nor a time such as 2026-06-18 or 2026-06-18T10:00:00Z", text)
	}
	return now.Add(-ago), now.Add(-ago), nil
}

func parseDate(text string, now time.Time) (time.Time, bool) {
	today := time.Date(now.Year(), now.Month(), now.Day(), 0, 0, 0, 0, now.Location())
	switch text {
	case "TODAY":
		return today, true
	case "YESTERDAY":
		return today.AddDate(0, 0, -1), true
	}
	for _, layout := range dateLayouts {
		if date, err := time.ParseInLocation(layout, text, now.Location()); err == nil {
			return date, true
		}
	}
	return time.Time{}, false
}

func parseMoment(text string, now time.Time) (time.Time, bool) {
	switch {
	case text == "NOW":
		return now, true
	case unixSeconds.MatchString(text):
		seconds, _ := strconv.ParseInt(text, 10, 64)
		return time.Unix(seconds, 0), true
	case !strings.Contains(text, ":"):
		return time.Time{}, false
	}
	if parts := browserZone.FindStringSubmatch(text); parts != nil {
		text = fmt.Sprintf("%s%s%02s:%02s", parts[1], parts[2], parts[3], parts[4])
	}
	// Only the zone that the user is in says what its abbreviation means.
	if moment, err := time.ParseInLocation("Jan 2 2006 15:04:05 MST", text, now.Location()); err == nil && moment.Location() == now.Location() {
		return moment, true
	}
	for _, date := range dateLayouts {
		for _, clock := range clockLayouts {
			for _, zone := range zoneLayouts {
				location := time.UTC
				if zone == "" {
					location = now.Location()
				}
				if moment, err := time.ParseInLocation(date+clock+zone, text, location); err == nil {
					return moment, true
				}
			}
		}
	}
	return time.Time{}, false
}

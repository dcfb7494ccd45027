package db

import (
	"database/sql"
	"database/sql/driver"
	"math"
	"time"
)

// Time is a stored moment, in Unix milliseconds. Zero stands for NULL.
type Time int64

// Forever is later than every other moment.
const Forever Time = math.MaxInt64

// Now is the present moment.
func Now() Time { return At(time.Now()) }

// At converts a time.Time.
func At(t time.Time) Time {
	if t.IsZero() {
		return 0
	}
	return Time(t.UnixMilli())
}

// Add returns the moment d later.
func (t Time) Add(d time.Duration) Time { return t + Time(d.Milliseconds()) }

// Sub returns the time from earlier to t.
func (t Time) Sub(earlier Time) time.Duration { return time.Duration(t-earlier) * time.Millisecond }

// UTC converts back to a time.Time.
func (t Time) UTC() time.Time {
	if t == 0 {
		return time.Time{}
	}
	return time.UnixMilli(int64(t)).UTC()
}

// Value implements driver.Valuer.
func (t Time) Value() (driver.Value, error) {
	if t == 0 {
		return nil, nil
	}
	return int64(t), nil
}

// Scan implements sql.Scanner.
func (t *Time) Scan(value any) error {
	var stored sql.NullInt64
	err := stored.Scan(value)
	*t = Time(stored.Int64)
	return err
}

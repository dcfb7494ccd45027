// Package pause waits, and retries work that failed, until a context ends.
package pause

import (
	"context"
	"log/slog"
	"time"
)

const (
	firstRetry   = 100 * time.Millisecond
	slowestRetry = 2 * time.Second
	logEvery     = 10 * time.Second
)

// For waits for d, or less if wake fires. It reports whether ctx is still alive.
func For(ctx context.Context, d time.Duration, wake <-chan struct{}) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
	case <-timer.C:
	case <-wake:
	}
	return ctx.Err() == nil
}

// Retry calls try until it succeeds, and reports whether it did before ctx ended.
// It logs a lasting failure now and then, not on every try.
func Retry(ctx context.Context, log *slog.Logger, task string, try func() error) bool {
	var logged time.Time
	backoff := Backoff{First: firstRetry, Longest: slowestRetry}
	for {
		err := try()
		if err == nil {
			return true
		}
		if ctx.Err() == nil && time.Since(logged) > logEvery {
			logged = time.Now()
			log.Error("failed; trying again", "task", task, "error", err)
		}
		if !For(ctx, backoff.Next(), nil) {
			return false
		}
	}
}

package pause_test

import (
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
)

func TestBackoffDoublesToItsLimit(t *testing.T) {
	backoff := pause.Backoff{First: time.Second, Longest: 5 * time.Second}
	for range 2 {
		for _, seconds := range []time.Duration{1, 2, 4, 5, 5} {
			if got, want := backoff.Next(), seconds*time.Second; got > want || got < want*4/5 {
				t.Errorf("got a wait of %v, want %v less up to a fifth", got, want)
			}
		}
		backoff.Reset()
	}
}

package web

import (
	"io"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/source/sourcetest"
)

func TestWatchdogCountsOnlyTimeSpentWaitingForTheSource(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		content, sender := io.Pipe()
		cut := func() { sender.CloseWithError(io.ErrClosedPipe) }
		body := &Body{content: content, watchdog: time.AfterFunc(time.Hour, cut), cancel: cut}
		defer body.Close()
		readAfter := func(delay time.Duration) error {
			defer time.AfterFunc(delay, func() { _, _ = sender.Write([]byte{0}) }).Stop()
			_, err := body.Read(make([]byte, 1))
			return err
		}
		mostOfIt := bodyTimeout * 2 / 3

		sourcetest.Check(t, readAfter(mostOfIt))
		time.Sleep(10 * time.Minute) // the consumer is busy
		sourcetest.Check(t, readAfter(time.Second))
		body.Progressed()
		sourcetest.Check(t, readAfter(mostOfIt))
		sourcetest.WantError(t, readAfter(mostOfIt), "stalled")
	})
}

package web

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/sorohook/sorohook/internal/source/backend"
)

// Body is an answer that is cut off when it comes too slowly. Only time
// inside Read counts, so a slow consumer is never blamed on the source.
type Body struct {
	content  io.ReadCloser
	from     address
	watchdog *time.Timer // calls cancel
	cancel   context.CancelFunc
	waited   time.Duration
}

func (b *Body) Read(p []byte) (int, error) {
	start := time.Now()
	b.watchdog.Reset(bodyTimeout - b.waited)
	n, err := b.content.Read(p)
	inTime := b.watchdog.Stop()
	b.waited += time.Since(start)
	switch {
	case err == nil || errors.Is(err, io.EOF):
		return n, err
	case !inTime:
		return n, fmt.Errorf("the answer stalled for %v", bodyTimeout)
	}
	return n, b.from.Redact(err)
}

// Progressed gives the source its full time again.
func (b *Body) Progressed() { b.waited = 0 }

// ReadAll returns the rest of the body, which may take its full time for each MiB.
func (b *Body) ReadAll(limit int) ([]byte, error) {
	var content bytes.Buffer
	for {
		_, err := io.CopyN(&content, b, int64(min(1<<20, limit+1-content.Len())))
		switch {
		case content.Len() > limit:
			return nil, backend.TooLarge("the answer", limit)
		case errors.Is(err, io.EOF):
			return content.Bytes(), nil
		case err != nil:
			return nil, err
		}
		b.Progressed()
	}
}

// Drain closes a body, and returns its start. If it is short and prompt that is
// all of it, and the connection is reused.
func (b *Body) Drain() []byte {
	defer b.Close()
	b.watchdog.Reset(500 * time.Millisecond)
	start, _ := io.ReadAll(io.LimitReader(b.content, 4<<10))
	return start
}

// Close ends the request.
func (b *Body) Close() {
	b.watchdog.Stop()
	b.cancel() // first, or net/http would go on downloading to save the connection
	_ = b.content.Close()
}
